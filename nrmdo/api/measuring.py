"""Measures one policy or population for `nrmdo.evaluate`, by the best means that its game has."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nrmdo import timing
from nrmdo.config import learning as defaults
from nrmdo.evaluation.approximate import approximate_results, learned_weights
from nrmdo.evaluation.bots.member import has_bot
from nrmdo.evaluation.bots.stock import bots_for_bound
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.flop_judge import FlopJudge, uniform_exploitability
from nrmdo.evaluation.population import least_exploitable
from nrmdo.exports.strategy import named_strategy, policy_table
from nrmdo.formatting import duration_text
from nrmdo.parallel.workers import Workers, start_workers
from nrmdo.policies.policy import UNIFORM, Mixture, Profile
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.saved import steps_or_default

_SMALL_GAME = 60  # the most infosets for which the result lists the strategy
_PLANNED_SHARE = 0.85  # of the minutes, which leaves some for start-up and for wrong forecasts
_LEAST_LEFT = 0.25  # of that time, however long it took to load the game and to judge it exactly
_EXACT_MINUTES = 30  # for an exact result whose time depends on the policy, unless told
_SAMPLED_FLOPS = 256
_WORTH_A_NOTE = 20  # seconds

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Measurement:
    """Holds the checked options of `evaluate`."""

    approx: bool
    steps: int | None
    episodes: int | None
    minutes: float | None
    seed: int
    workers: int
    ray: str | None

    def of_policy(
        self, context: GameContext, profile: Profile, began: float, with_strategy: bool = False
    ) -> dict[str, Any]:
        """Returns the exact results or the bound. Its time counts from `began`, a monotonic one."""
        if context.flops and not has_bot(profile):
            learns = self.approx or self.steps is not None
            result = self._by_flops(context, profile, wants_bound=not learns)
            if not learns:
                opponents = ["deviations on the flop"] * 2
                result |= {"approx_opponents": opponents, "approx_trials": {}}
                result["approx_cut_short"] = False
        else:
            learns = self.approx or not context.is_exact
            result = _exact_part(context, profile, self.approx, with_strategy)
        if not learns:
            return result
        rng, bots = np.random.default_rng(self.seed), bots_for_bound(context.base_game)
        # A worker builds its own simulator, which could not seat a policy that is a bot.
        with_bots = any(map(has_bot, bots.values())) and not has_bot(profile)
        with self._learning(context, began, with_bots) as (pool, steps):
            return result | approximate_results(pool, profile, steps, rng, self.episodes, bots)

    def of_population(self, context: GameContext, members: Populations) -> dict[str, Any]:
        """Returns the exploitability of the least exploitable mixture, or else an estimate."""
        if context.is_exact and (not context.lazy_form or context.lazy_form.fits()):
            with timing.time_limit(self._exact_seconds):
                safest = least_exploitable(context, members)
            if safest:
                prefix = "" if safest.is_least else "approx_"
                if prefix:
                    log.warning("Time cut the search for the best mixture short. Raise --minutes.")
                return {
                    f"{prefix}population_exploitability": safest.exploitability,
                    f"{prefix}population_weights": [w.tolist() for w in safest.weights],
                }
        half = replace(self, minutes=self._seconds / _PLANNED_SHARE / 120)
        with half._learning(context, time.monotonic(), False) as (pool, steps):
            weights = learned_weights(pool, members, steps, np.random.default_rng([self.seed, 1]))
        profile = tuple(map(Mixture, members, weights))
        judged = (self if context.flops else half).of_policy(context, profile, time.monotonic())
        prefix = "" if "exploitability" in judged else "approx_"
        return {
            "approx_population_exploitability": judged[f"{prefix}exploitability"],
            "approx_population_exploitability_ci95": judged.get(
                f"{prefix}exploitability_ci95", 0.0
            ),
            "approx_population_weights": [w.tolist() for w in weights],
        }

    @property
    def _seconds(self) -> float:
        """The time to plan for a bound."""
        usual = defaults.APPROX_MINUTES if self.steps is None else math.inf
        return _PLANNED_SHARE * 60 * (self.minutes or usual)

    @property
    def _exact_seconds(self) -> float:
        return 60 * (self.minutes or _EXACT_MINUTES)

    @contextmanager
    def _learning(
        self, context: GameContext, began: float, with_bots: bool
    ) -> Iterator[tuple[Workers, int]]:
        """Yields the workers and each response's steps, under the deadline for learning."""
        steps = steps_or_default(context, self.steps, defaults.APPROX_STEPS[context.simulator_kind])
        with workers_for(context, self.workers, self.ray, with_bots or bool(context.flops)) as pool:
            left = max(self._seconds - (time.monotonic() - began), _LEAST_LEFT * self._seconds)
            with timing.time_limit(left):
                yield pool, steps

    def _by_flops(
        self, context: GameContext, profile: Profile, wants_bound: bool
    ) -> dict[str, Any]:
        with workers_for(context, self.workers, self.ray, has_tasks=True):
            judge = FlopJudge(context, profile)
            if (forecast := judge.forecast()) <= self._exact_seconds:
                if forecast > _WORTH_A_NOTE:
                    log.info("Judging every flop takes about %s.", duration_text(forecast))
                results = judge.exact_results().items()
                exact = {k: v for k, v in results if wants_bound or not k.startswith("approx_")}
                return exact | {"uniform_exploitability": uniform_exploitability(context)}
            log.warning(
                "The exact result would take about %s, so it is left out. To get it, raise "
                "--minutes or add --workers.%s",
                duration_text(forecast),
                "" if judge.is_symmetric else " The policy is not known to be symmetric in suits.",
            )
            rng = np.random.default_rng(self.seed)
            return judge.bound(_SAMPLED_FLOPS, self._seconds / 2, rng) if wants_bound else {}


def workers_for(
    context: GameContext, count: int, ray: str | None, has_tasks: bool = False
) -> AbstractContextManager[Workers]:
    """Starts workers if the game has shards, or if there are other tasks, such as bots' games."""
    if context.shards == 1 and not has_tasks:
        if count > 1 or ray:
            log.warning("This game's episodes are not cut into shards, so no worker is used.")
        return nullcontext(Workers(context))
    return start_workers(context, context.config.model_copy(update={"workers": count}), ray)


def _exact_part(
    context: GameContext, profile: Profile, may_skip: bool, with_strategy: bool
) -> dict[str, Any]:
    if may_skip and context.lazy_form and not context.lazy_form.fits():
        log.warning("There is too little memory for the exact result, so it is left out.")
        return {}
    if not context.is_exact:
        return {}
    context.require_memory("--approx gives a lower bound in less.")
    result: dict[str, Any] = exact_results(context, profile)
    result["uniform_exploitability"] = exact_results(context, UNIFORM)["exploitability"]
    if with_strategy and context.tree:
        if strategy := named_strategy(context, profile):
            result["strategy"] = strategy
        elif sum(len(infosets.parent) for infosets in context.tree.infosets) <= _SMALL_GAME:
            result["infosets"] = policy_table(context, profile)
    return result
