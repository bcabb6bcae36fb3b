"""Extensive-form fictitious play (Heinrich, Lanctot and Silver, 2015)."""

from nrmdo.arrays import SEATS
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.sequence_form import to_plan, uniform_plan
from nrmdo.solvers.best_response import best_response
from nrmdo.solvers.iterative import IterativeSolver


class Xfp(IterativeSolver):
    """Averages the realization plans of the best responses, starting from uniform play."""

    def __init__(self, form: SequenceForm) -> None:
        super().__init__(form)
        self.totals = tuple(map(uniform_plan, form.infosets))

    @property
    def updates_per_call(self) -> int:
        return min(super().updates_per_call, 1000)

    def _run(self, count: int) -> int:
        for _ in range(count):
            averages = [total / total[0] for total in self.totals]
            for seat in SEATS:
                choice = best_response(self.form, seat, averages[1 - seat])
                self.totals[seat][:] += to_plan(self.form.infosets[seat], choice)
        return 2 * count * self.form.nodes  # the average rules no history out
