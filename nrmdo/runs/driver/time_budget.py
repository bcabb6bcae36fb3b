"""Shares a run's time between training and measuring, and keeps the run to its minutes."""

import math
from dataclasses import dataclass

_MEASURING_SHARE = 1 / 5
_OVERRUN, _LEAST_OVERRUN = 0.05, 2.0  # A run may be late by this share, or by these seconds.


@dataclass
class TimeBudget:
    """Holds the times of one call of `train`, all in seconds."""

    limit: float  # for the whole run; infinite if it has none
    seconds: float  # used by the whole run
    training: float = 0.0  # spent training in this call
    measuring: float = 0.0  # spent measuring and saving in this call
    iteration: float = 0.0  # taken by the latest iteration
    forecast: float = 0.0  # expected for the next measurement
    growth: float = 0.0  # what one more iteration adds to the forecast
    is_over: bool = False

    def trained(self, seconds: float, iterations: int) -> None:
        self.seconds += seconds
        self.training += seconds
        self.iteration = seconds / iterations

    def measured(self, seconds: float) -> None:
        self.seconds += seconds
        self.measuring += seconds

    @property
    def left(self) -> float:
        """The seconds left for training, once the last measurement is set aside."""
        return self.limit - self.seconds - self.forecast

    @property
    def _overrun(self) -> float:
        return max(_OVERRUN * self.limit, _LEAST_OVERRUN)

    @property
    def allowance(self) -> float:
        """The seconds that the next iteration may take.

        If two more do not fit, they share what is left. The last would otherwise be too short to
        learn anything, and its policy is the result.
        """
        most = max(self.left - self.growth, 0) + self._overrun
        is_last_but_one = self.iteration < self.left and most < 2 * self.iteration
        return most / 2 if is_last_but_one and self.iteration > self._overrun else most

    @property
    def is_out_of_time(self) -> bool:
        """Whether to stop. A run of long iterations stops a little early rather than start one."""
        is_long = self.iteration > 2 * self._overrun
        return self.left <= (2 * self._overrun if is_long else 0)

    @property
    def wait(self) -> float:
        """The seconds of training to wait for, so that measuring stays within its share of time."""
        return (self.measuring + self.forecast) * (1 / _MEASURING_SHARE - 1) - self.training

    def iterations_in(self, seconds: float) -> float:
        if not self.iteration:
            return 1
        return max(1, math.ceil(seconds / self.iteration)) if seconds < math.inf else math.inf
