"""How a run shares its time between training and measuring, and keeps to its minutes."""

import math
from dataclasses import dataclass

_MEASURING_SHARE = 1 / 5
_OVERRUN, _LEAST_OVERRUN = 0.05, 2.0  # a share of the limit, and seconds, that spare a cut


@dataclass
class TimeBudget:
    """All in seconds. A resumed run begins with a new one."""

    limit: float  # for the whole run; infinite if it has none
    seconds: float  # so far
    training: float = 0.0  # so far, since this began
    measuring: float = 0.0  # likewise, with saving
    iteration: float = 0.0  # what one has lately taken
    forecast: float = 0.0  # for the next measurement
    growth: float = 0.0  # of that, with one more iteration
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
        """For training: the last measurement must fit too."""
        return self.limit - self.seconds - self.forecast

    @property
    def _overrun(self) -> float:
        return max(_OVERRUN * self.limit, _LEAST_OVERRUN)

    @property
    def allowance(self) -> float:
        """For the next iteration. Two that do not both fit share what is left.

        The last would otherwise be too short to learn anything, and its policy is the result.
        """
        most = max(self.left - self.growth, 0) + self._overrun
        is_last_but_one = self.iteration < self.left and most < 2 * self.iteration
        return most / 2 if is_last_but_one and self.iteration > self._overrun else most

    @property
    def is_out_of_time(self) -> bool:
        """Also a little early, where iterations are too long for another to be worth starting."""
        is_long = self.iteration > 2 * self._overrun
        return self.left <= (2 * self._overrun if is_long else 0)

    @property
    def wait(self) -> float:
        """The training that must come first, for a measurement to stay within its share."""
        return (self.measuring + self.forecast) * (1 / _MEASURING_SHARE - 1) - self.training

    def iterations_in(self, seconds: float) -> float:
        if not self.iteration:
            return 1
        return max(1, math.ceil(seconds / self.iteration)) if seconds < math.inf else math.inf
