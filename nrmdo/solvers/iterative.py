"""What the solvers share that improve an average policy, update by update."""

import numpy as np

from nrmdo import timing
from nrmdo.arrays import SEATS, Array, Floats, Ints, PerSeat
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.sequence_form import to_table
from nrmdo.exact.tree import Tree

_WORK_PER_CALL = 50_000_000  # array entries; a kernel does not hear Ctrl-C until it returns


class IterativeSolver:
    """The result depends on the number of updates alone, not on how they are split into calls."""

    def __init__(self, form: SequenceForm) -> None:
        self.form = form
        self.regrets: PerSeat[Floats] = tuple(np.zeros(len(own.move)) for own in form.infosets)
        self.totals: PerSeat[Floats] = tuple(np.zeros(len(own.move)) for own in form.infosets)
        self.updates = 0

    @property
    def updates_per_call(self) -> int:
        """About a tenth of a second's worth."""
        form = self.form
        entries = len(form.payoffs[0].value) if isinstance(form, Tree) else 10 * form.nodes
        size = entries + 3 * form.sequence_count
        return max(1, _WORK_PER_CALL // (size + 100))

    def update(self, count: int) -> int:
        """Returns the number of nodes visited. Stops short if time runs out."""
        nodes = 0
        while count > 0 and (not nodes or timing.seconds_left() > 0):
            share = min(count, self.updates_per_call)
            nodes += self._run(share)
            self.updates, count = self.updates + share, count - share
        return nodes

    def _run(self, count: int) -> int:
        raise NotImplementedError

    def warm_start(self, seat: int, sequences: Ints, regrets: Floats) -> None:
        """Before the first update."""
        self.regrets[seat][sequences] = regrets

    def tables(self) -> PerSeat[Floats]:
        """The average policy."""
        return tuple(map(to_table, self.form.infosets, self.totals))

    def snapshot(self, prefix: str = "") -> dict[str, Array]:
        arrays = {f"{prefix}updates": np.array([self.updates])}
        for seat in SEATS:
            arrays[f"{prefix}regrets_{seat}"] = self.regrets[seat].copy()
            arrays[f"{prefix}totals_{seat}"] = self.totals[seat].copy()
        return arrays

    def restore(self, arrays: dict[str, Array], prefix: str = "") -> None:
        self.updates = int(arrays[f"{prefix}updates"][0])
        for seat in SEATS:
            self.regrets[seat][:] = arrays[f"{prefix}regrets_{seat}"]
            self.totals[seat][:] = arrays[f"{prefix}totals_{seat}"]
