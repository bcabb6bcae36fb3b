"""Which iterations get a figure for their exploitability, and how long that will take."""

import math

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.loop import Iteration
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.evaluation.approximate import approximate_figures
from nrmdo.evaluation.exploitability import exact_figures
from nrmdo.exact.lazy_form import Blueprint
from nrmdo.parallel.workers import Workers
from nrmdo.policies.treeless_plans import planning_seconds
from nrmdo.rollouts.context import Arena
from nrmdo.runs.driver.time_budget import Pace

_NETWORK_SECONDS = 5e-7  # roughly, for a small one at one infoset
_APPROXIMATE_SHARE = 1 / 6  # of a limit on the minutes, that one approximate figure may take


class Meter:
    """For a compiled game, where measuring is so quick that each saved iteration is measured."""

    is_costly = False
    first_forecast = 0.0  # before there is a policy to go by

    def look_ahead(self, iteration: Iteration, pace: Pace, workers: Workers) -> None:
        """Keeps the pace's forecast up to date."""

    def is_due(self, iteration: Iteration, pace: Pace) -> bool:
        """Whether to measure an iteration that is not the last."""
        return True

    def figures(self, iteration: Iteration, workers: Workers) -> dict[str, float]:
        return exact_figures(workers.arena, iteration.profile)

    def took(self, seconds: float, pace: Pace) -> None:
        """To measure and to save."""


class _Treeless(Meter):
    is_costly = True

    def __init__(self, blueprint: Blueprint) -> None:
        self._estimate, self._correction, self._next_look = 0.0, 1.0, 0.0
        self.first_forecast = 2 * blueprint.seconds + _NETWORK_SECONDS * sum(
            blueprint.size.infosets
        )

    def look_ahead(self, iteration: Iteration, pace: Pace, workers: Workers) -> None:
        is_needed = pace.limit < math.inf or pace.wait <= 0
        if self._estimate and (pace.training < self._next_look or not is_needed):
            return
        blueprint = workers.arena.blueprint
        assert blueprint
        form, watch = blueprint.form, timing.Stopwatch()
        planning = (planning_seconds(form, seat, iteration.profile[seat]) for seat in SEATS)
        before, self._estimate = self._estimate, blueprint.seconds + sum(planning)
        pace.forecast = self._correction * self._estimate
        pace.growth = self._correction * max(self._estimate - (before or blueprint.seconds), 0)
        self._next_look = pace.training + 10 * watch.lap()

    def is_due(self, iteration: Iteration, pace: Pace) -> bool:
        return pace.wait <= 0

    def took(self, seconds: float, pace: Pace) -> None:
        self._correction, pace.forecast = seconds / self._estimate, seconds


class _Approximate(Meter):
    def __init__(self, config: Config) -> None:
        self._seed, self._period = config.seed, config.approx.period
        self._steps = config.approx.steps or config.response.steps
        self._most = 60 * _APPROXIMATE_SHARE * (config.minutes or math.inf)
        self.first_forecast = self._most if self._period and config.minutes else 0.0

    def is_due(self, iteration: Iteration, pace: Pace) -> bool:
        return iteration.number == 1 or iteration.number % (self._period or math.inf) == 0

    def figures(self, iteration: Iteration, workers: Workers) -> dict[str, float]:
        if not self._period:
            return {}
        rng = np.random.default_rng([self._seed, iteration.number, 1])  # apart from training's own
        with timing.allowing(self._most):
            return approximate_figures(workers, iteration.profile, self._steps, rng)

    def took(self, seconds: float, pace: Pace) -> None:
        pace.forecast = seconds


def meter_for(config: Config, arena: Arena) -> Meter:
    if arena.blueprint:
        return _Treeless(arena.blueprint)
    return Meter() if arena.tree else _Approximate(config)
