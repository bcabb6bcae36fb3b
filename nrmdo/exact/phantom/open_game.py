"""Phantom Tic-Tac-Toe and Dark Hex in sequence form. `endings.py` explains the method."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nrmdo.arrays import SEATS, Array, Bools, Floats, Ints, PerSeat, select_prefix, sign
from nrmdo.exact.form import Infosets
from nrmdo.exact.phantom.attempts import Attempts, attempts, levels, sequence_count
from nrmdo.exact.phantom.endings import Lists, history_count, wins
from nrmdo.exact.treeless import Size, Treeless
from nrmdo.games.openspiel.phantom import Phantom
from nrmdo.kernels import kernel

_BOARDS = 64  # multiplied at once
_MAX_FACTORED_SHARE = 1 / 20  # of all sequences; above it, factors save no time


class _Wins(NamedTuple):
    """Holds the wins that have one winner and one pair of stone counts, as sparse matrices."""

    sequences: PerSeat[Ints]  # [rows, boards]
    lists: PerSeat[sparse.csr_array]  # [lists, rows] ones
    payoffs: sparse.csr_array  # [seat 0's lists, seat 1's]

    @staticmethod
    def of(winner: int, sides: list[Lists]) -> "_Wins":
        lists = tuple(sparse.csr_array((np.ones(len(s.series)), s.series, s.first)) for s in sides)
        games = tuple(side.of_game for side in sides)
        payoffs = sparse.csr_array((np.full(len(games[0]), float(sign(winner))), games))
        return _Wins(tuple(side.sequences for side in sides), lists, payoffs)


class OpenGame(Treeless):
    BYTES_PER_SEQUENCE, SECONDS_PER_SEQUENCE = 75, 1e-7

    @staticmethod
    def size_of(rules: Phantom) -> Size:
        seats = [levels(rules, seat) for seat in SEATS]
        infosets = tuple(sum(level.infosets for level in seat_levels) for seat_levels in seats)
        sequences = sum(sequence_count(rules, seat_levels) for seat_levels in seats)
        return Size(infosets, sequences, history_count(rules))

    @staticmethod
    def build(rules: Phantom) -> dict[str, Array]:
        seats, winners = tuple(attempts(rules, seat) for seat in SEATS), []
        parts = {f"attempts_{seat}": seats[seat]._asdict() for seat in SEATS}
        for number, (winner, sides) in enumerate(wins(rules, seats)):
            winners.append(winner)
            parts |= {f"wins_{number}_{seat}": sides[seat]._asdict() for seat in SEATS}
        arrays = {f"{name}/{key}": part[key] for name, part in parts.items() for key in part}
        return arrays | {"winners": np.array(winners)}

    def __init__(self, rules: Phantom, arrays: Mapping[str, Array]) -> None:
        seats = [Attempts(**select_prefix(f"attempts_{seat}", arrays)) for seat in SEATS]
        self.infosets = tuple(Infosets.without_clones(*found[:3]) for found in seats)
        self.first_child = tuple(found.first_child for found in seats)
        self._rules, self._keys = rules, [found.key for found in seats]
        self._wins = list[_Wins]()
        for number, winner in enumerate(arrays["winners"].tolist()):
            sides = [Lists(**select_prefix(f"wins_{number}_{seat}", arrays)) for seat in SEATS]
            self._wins.append(_Wins.of(winner, sides))

    def seen(self, seat: int, infosets: Ints) -> tuple[Floats, Bools]:
        return self._rules.seen(np.full(len(infosets), seat), self._keys[seat][infosets])

    def numbers(self, seat: int, features: Floats) -> Ints:
        return self._keys[seat].searchsorted(self._rules.keys(seat, features))

    def utilities(self, seat: int, other_plan: Floats) -> Floats:
        result = np.zeros(len(self.infosets[seat].move))
        for sequences, lists, payoffs in self._wins:
            for start in range(0, sequences[0].shape[1], _BOARDS):
                reach = lists[1 - seat] @ _gather(other_plan, sequences[1 - seat], start)
                gains = lists[seat].T @ ((payoffs.T if seat else payoffs) @ reach)
                _scatter(gains, sequences[seat], start, sign(seat), result)
        return result

    def factors(self, kept: PerSeat[Bools]) -> list[sparse.csr_array] | None:
        """Returns three matrices: seat 0's sequences by lists, lists by lists, lists by seat 1's.

        Each list is taken once for each board, and only if it meets a list of the other seat.
        """
        if sum(map(np.count_nonzero, kept)) > _MAX_FACTORED_SHARE * sum(map(len, kept)):
            return None
        sides, middle = [list[sparse.csr_array]() for _ in SEATS], []
        for sequences, lists, payoffs in self._wins:
            held = [lists[s] @ sparse.csr_array(kept[s][sequences[s]]) for s in SEATS]
            met = [held[0].multiply(payoffs @ held[1]), held[1].multiply(payoffs.T @ held[0])]
            live = [matrix.nonzero() for matrix in met]
            for seat in SEATS:
                side = _on_boards(lists[seat], live[seat], sequences[seat], len(kept[seat]))
                sides[seat].append(side)
            columns = np.full(met[1].shape, -1, np.int32)
            columns[live[1]] = np.arange(len(live[1][0]))
            middle.append(_on_boards(payoffs, live[0], columns, len(live[1][0])))
        first, second = (sparse.vstack(sides[s], "csr")[:, kept[s]] for s in SEATS)
        return [first.T.tocsr(), sparse.block_diag(middle, "csr"), second]


def _on_boards(
    matrix: sparse.csr_array, cells: tuple[Ints, Ints], columns: Ints, width: int
) -> sparse.csr_array:
    """Returns a row for each (row, board), with columns renumbered by [old, boards]; -1 drops."""
    rows, boards = cells
    part = matrix[rows].tocoo()
    new = columns[part.col, boards[part.row]]
    entries = part.data[new >= 0], (part.row[new >= 0], new[new >= 0])
    return sparse.csr_array(entries, (len(rows), width))


@kernel
def _gather(plan: Floats, sequences: Ints, start: int) -> Floats:
    reach = np.empty((len(sequences), min(_BOARDS, sequences.shape[1] - start)))
    for row in range(len(reach)):
        for board in range(reach.shape[1]):
            reach[row, board] = plan[sequences[row, start + board]]
    return reach


@kernel
def _scatter(gains: Floats, sequences: Ints, start: int, factor: int, result: Floats) -> None:
    for row in range(len(gains)):
        for board in range(gains.shape[1]):
            if gains[row, board]:  # against a sparse plan, few are
                result[sequences[row, start + board]] += factor * gains[row, board]
