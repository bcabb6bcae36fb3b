"""Decides when `nrmdo` stops restricting the game to its members' actions."""

import logging
import math
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from nrmdo.algorithms.loop import Expander, Expansion, Iteration
from nrmdo.algorithms.nrmdo.probe import UniformOverAllowed, probe
from nrmdo.algorithms.parts.learned_responses import LearnedResponses
from nrmdo.algorithms.parts.regret.batches import BatchCollector, Exploration
from nrmdo.arrays import SEATS, PerSeat, Rng, by_seat, sign
from nrmdo.config.schema import Config
from nrmdo.learners.defaults import seldom_repeats
from nrmdo.policies.delegates import MaskedPolicy
from nrmdo.policies.policy import Member, Mixture
from nrmdo.restricted.by_members import MaskedGame
from nrmdo.rollouts.collector import PlayCounts, RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.solvers.no_regret import Subsampled
from nrmdo.timing import seconds_left

USEFUL_MASKED_SHARE = 0.4  # A restriction that masks out fewer of the actions saves too little.
_TRIAL_SHARE = 0.25  # This share of a best response's steps is played afterwards, to test it.
# The masked actions must gain this many standard errors. It is high, since a response's choice
# among equal actions is itself noisy, and a restriction never comes back.
_LEAST_ERRORS = 8
_LEAST_RATIO = (
    1.25  # Of what best responses gain with the masked actions to what they gain without.
)

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Unrestriction(Expansion):
    """An expansion after which every action is allowed, for the rest of the run."""


class Unrestrict:
    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        return Unrestriction(((), ()))


@dataclass(frozen=True)
class UnrestrictUnlessUseful:
    """Keeps the first members' restriction only if it masks many actions that no seat can see."""

    first_members: Expander
    config: Config
    context: GameContext

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        expansion = self._probed(last, rng)
        if last.start and isinstance(expansion, Unrestriction):
            log.warning(
                "nrmdo allows every action in this game, so the first members have no effect on "
                "what it learns. With nrmdo.lift=false it keeps to their actions."
            )
        return expansion

    def _probed(self, last: Iteration, rng: Rng) -> Expansion:
        members, config = self.first_members.expand(last, rng).newcomers, self.config
        if self.context.statistics(config).batch_seconds > seconds_left() / 2:
            return Unrestriction(members)  # One batch for the probe would use up its time.
        if seldom_repeats(self.context, config):  # Only repeats could show that it is useful.
            return Unrestriction(members)
        steps = min(config.neural_regret.steps / 5, (config.steps or math.inf) / 50)
        whole, counts = MaskedGame(self.context.game, ((), ())), PlayCounts()
        populations = tuple(last.populations[seat] + members[seat] for seat in SEATS)
        policies = tuple(map(UniformOverAllowed, populations))
        collector = BatchCollector(self.context, config, whole, counts)
        batch = collector.play(policies, (Exploration(0.5),) * 2, steps, rng, exactly=True)
        masked_share, are_seen = probe(populations, batch.episodes)
        if masked_share >= USEFUL_MASKED_SHARE and are_seen is None:
            log.warning(
                "Too few observations come twice to show whether the members' actions can stand "
                "in for the others. To be safe, every action is allowed. With nrmdo.lift=false "
                "they stay restricted."
            )
        is_useful = masked_share >= USEFUL_MASKED_SHARE and are_seen is False
        return (Expansion if is_useful else Unrestriction)(members, spent=counts.spent())


class Trial(NamedTuple):
    """What a best response earns with all its actions, and when it is held to the allowed ones."""

    free: float
    restricted: float
    error: float  # The standard error of the difference.


def _trial(
    seat: int, both: PerSeat[Member], met: Mixture, config: Config, rng: Rng, context: GameContext
) -> tuple[Trial, dict[str, int]]:
    """Plays both forms of the response against the same draws of the other seat's members."""
    statistics, weighting = context.statistics(config), Subsampled(met.weights)
    collector, pairs = RolloutCollector(context.simulator, statistics), []
    steps = math.ceil(_TRIAL_SHARE * config.response.steps)
    for count in collector.rounds(steps, config.response.round_steps):
        half = math.ceil(count / 2)
        picks = rng.choice(len(met.members), half, p=weighting.sampling()).repeat(2)
        ours, theirs = (
            PolicyAssignment(both, np.tile([0, 1], half)),
            PolicyAssignment(met.members, picks),
        )
        returns = (
            collector.play(by_seat(seat, ours, theirs), rng).returns + statistics.return_offset
        )
        pairs.append(sign(seat) * returns.reshape(half, 2))
    free, restricted = np.concatenate(pairs).T
    error = (free - restricted).std() / math.sqrt(len(free))
    return Trial(
        float(free.mean()), float(restricted.mean()), float(error)
    ), collector.counts.spent()


def is_too_narrow(trials: PerSeat[Trial]) -> bool:
    """Says whether the best responses gained clearly more than the restricted game's own error.

    In the sum over both seats the game's value cancels, so that the returns are gains.
    """
    free, restricted, errors = zip(*trials, strict=True)
    is_clear = sum(free) - max(sum(restricted), 0) > _LEAST_ERRORS * math.hypot(*errors)
    return is_clear and sum(free) > _LEAST_RATIO * sum(restricted)


@dataclass(frozen=True)
class UnrestrictIfTooNarrow:
    """Adds best responses, and ends the restriction if they need actions that it masks out."""

    responses: LearnedResponses

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        expansion, config, tasks = self.responses.expand(last, rng), self.responses.config, []
        for seat, (response,) in enumerate(expansion.newcomers):
            both = response, MaskedPolicy.of(response, last.populations[seat])
            tasks.append(
                partial(_trial, seat, both, last.profile[1 - seat], config, rng.spawn(1)[0])
            )
        trials, costs = zip(*self.responses.workers.run(tasks), strict=True)
        names = "response_return", "restricted_response_return", "response_error"
        diagnostics = {
            f"{name}/seat_{s}": trials[s][n] for s in SEATS for n, name in enumerate(names)
        }
        spent = sum(map(Counter, costs), Counter(expansion.spent))
        kind = Unrestriction if is_too_narrow(trials) else Expansion
        diagnostics = expansion.diagnostics | diagnostics
        return kind(expansion.newcomers, (), spent, diagnostics, expansion.user_memory)
