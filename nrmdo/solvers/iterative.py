"""The base class of the solvers that improve an average policy, one update at a time."""

import math
from dataclasses import dataclass

import numpy as np

from nrmdo import timing
from nrmdo.arrays import SEATS, Floats, Ints, PerSeat
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.sequence_form import plans_of, to_table
from nrmdo.exact.trees.stakes import stakes
from nrmdo.exact.trees.tree import Tree

_MAX_REGRET_RATIO = 30
_WORK_PER_CALL = 50_000_000  # array entries; Ctrl-C has no effect until a kernel returns


@dataclass(frozen=True, eq=False)
class SolverState:
    updates: int = 0
    regrets: PerSeat[Floats] = ()
    totals: PerSeat[Floats] = ()
    predicted: PerSeat[Floats] = ()  # of a predictive solver
    generator: Ints | None = None  # the random state of a sampling solver, as JSON in bytes


class IterativeSolver:
    """Improves an average policy. How the updates are split into calls does not change it."""

    shrinks_large_regrets = False  # set within a double oracle, which must end at an equilibrium

    def __init__(self, form: SequenceForm) -> None:
        self.form = form
        self.regrets: PerSeat[Floats] = tuple(np.zeros(len(seat.move)) for seat in form.infosets)
        self.totals: PerSeat[Floats] = tuple(map(np.zeros_like, self.regrets))
        self.updates = 0

    @property
    def updates_per_call(self) -> int:
        """The number of updates that take about a tenth of a second."""
        form = self.form
        entries = len(form.payoffs[0].value) if isinstance(form, Tree) else 10 * form.nodes
        size = entries + 3 * form.sequence_count
        return max(1, _WORK_PER_CALL // (size + 100))

    def update(self, count: int) -> int:
        """Runs `count` updates, or fewer if time runs out. Returns the number of nodes visited."""
        nodes = 0
        while count > 0 and (not nodes or timing.seconds_left() > 0):
            share = min(count, self.updates_per_call)
            if self.shrinks_large_regrets and self.form.scale > self.form.tie_scale:
                share = min(share, (1 << self.updates.bit_length()) - self.updates)
                if self.updates.bit_count() == 1:
                    self._shrink_large_regrets()
            nodes += self._run(share)
            self.updates, count = self.updates + share, count - share
        return nodes

    def _shrink_large_regrets(self) -> None:
        """Scales down regrets that far exceed the payoffs in play, and restarts the average.

        One early try of a heavily penalised action leaves regrets that nothing else could move.
        """
        at_stake = stakes(self.form, plans_of(self.form, self.tables()))
        usual = at_stake * math.sqrt(self.updates)
        largest = [np.abs(regret).max() for regret in self.regrets]
        if max(largest) > _MAX_REGRET_RATIO * usual:
            for seat, regrets in enumerate(self.regrets):
                factor = min(usual / (largest[seat] or 1), 1)
                self.warm_start(seat, np.arange(len(regrets)), factor * regrets)
                self.totals[seat][:] = 0

    def _run(self, count: int) -> int:
        raise NotImplementedError

    def warm_start(self, seat: int, sequences: Ints, regrets: Floats) -> None:
        self.regrets[seat][sequences] = regrets

    def tables(self) -> PerSeat[Floats]:
        """Returns each seat's average policy, as a probability for each sequence."""
        return tuple(map(to_table, self.form.infosets, self.totals))

    def snapshot(self) -> SolverState:
        regrets, totals = (tuple(map(np.copy, arrays)) for arrays in (self.regrets, self.totals))
        return SolverState(self.updates, regrets, totals)

    def restore(self, state: SolverState) -> None:
        self.updates = state.updates
        for seat in SEATS:
            self.regrets[seat][:], self.totals[seat][:] = state.regrets[seat], state.totals[seat]
