"""A run's way through its iterations: which are measured and saved, and which is the last."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from nrmdo import timing
from nrmdo.algorithms.loop import Iteration, iterate, make_recipe
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.context import Arena
from nrmdo.runs.driver.evaluation_schedule import Meter, meter_for
from nrmdo.runs.driver.limits import iterations_left, next_saved, share_done
from nrmdo.runs.driver.time_budget import Pace
from nrmdo.runs.storage.checkpoints import Record
from nrmdo.runs.storage.metrics import record_of


@dataclass
class Course:
    """It can be sent to a worker and back between two iterations."""

    config: Config
    latest: Iteration | None
    pace: Pace
    meter: Meter

    @staticmethod
    def after(last: Iteration | None, seconds: float, config: Config, arena: Arena) -> "Course":
        meter = meter_for(config, arena)
        pace = Pace(60 * (config.minutes or math.inf), seconds, forecast=meter.first_forecast)
        return Course(config, last, pace, meter)

    def iterations(self, workers: Workers) -> Iterator[tuple[Iteration, Record]]:
        """Those to be saved. The time until the next is asked for counts as saving."""
        pace, meter, watch = self.pace, self.meter, timing.Stopwatch()
        recipe, marked = make_recipe(self.config, workers), self._number
        following = iterate(recipe, self.config.seed, self.latest, self._next_wanted)
        while not pace.is_over:
            before = self._number
            with timing.allowing(pace.allowance):
                latest = self.latest = next(following)
            pace.trained(watch.lap(), latest.number - before)
            meter.look_ahead(latest, pace, workers)
            pace.measured(watch.lap())
            is_done = share_done(self.config, record_of(latest, pace.seconds, {})) >= 1
            is_last = is_done or pace.is_out_of_time
            is_due = is_last or meter.is_due(latest, pace)
            if recipe.brief and not (is_last or (is_due and latest.number >= next_saved(marked))):
                continue
            figures = meter.figures(latest, workers) if is_due else {}
            pace.measured(seconds := watch.lap())
            if is_due:
                meter.took(seconds, pace)
            # Ask the clock again: the forecast of the measurement's time may have erred.
            pace.is_over = is_done or (is_due and pace.is_out_of_time)
            for seat in SEATS:
                members = latest.populations[seat] + latest.profile[seat].members
                workers.arena.keep_only(seat, members)
            marked = latest.number
            yield latest, record_of(latest, pace.seconds, figures)
            pace.measured(saving := watch.lap())
            if is_due:
                meter.took(seconds + saving, pace)

    @property
    def _number(self) -> int:
        return self.latest.number if self.latest else 0

    def _next_wanted(self, last: Iteration) -> int:
        """The next iteration that is saved or may be the last."""
        pace = self.pace
        count: float = next_saved(last.number) - last.number
        if self.meter.is_costly:
            count = min(max(count, pace.iterations_in(pace.wait)), pace.iterations_in(pace.left))
        count = min(count, iterations_left(self.config, last))
        return last.number + int(count)
