"""Represents the histories of a phantom game that end in a win as products of lists.

An *open game* says which stones were placed, and on which turns. Given that, the seats' failed
attempts are independent. So an open game stands for every pair from two lists of sequences, one for
each seat, and costs the sum of their lengths and not the product.

Nor do the lists depend on which cells were played. They are made once for each number of stones,
with labels in place of cells, and serve every final board that has as many. Many open games share a
list, which is then summed only once.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Bools, Ints, PerSeat, by_seat
from nrmdo.exact.phantom.attempts import Attempts
from nrmdo.games.openspiel.phantom import Phantom
from nrmdo.kernels import kernel

Series = tuple[int, ...]  # of attempts, by their labels


class Lists(NamedTuple):
    """Holds one seat's lists for the wins that have one winner and the same numbers of stones."""

    first: Ints  # [lists + 1] list n holds the rows series[first[n] : first[n + 1]]
    series: Ints  # [entries]
    of_game: Ints  # [open games] its list; many share one
    sequences: Ints  # [rows, boards] what each series of labels is on each final board


def _unfinished_boards(rules: Phantom) -> Iterator[tuple[PerSeat[list[int]], PerSeat[int]]]:
    """Yields the seats' cells on each board where the game goes on, as lists and as bit masks."""
    for owners in itertools.product((0, 1, None), repeat=rules.cells):
        cells = tuple([c for c, owner in enumerate(owners) if owner == seat] for seat in SEATS)
        stones = tuple(sum(1 << cell for cell in seat_cells) for seat_cells in cells)
        if None in owners and not (rules.won[0, stones[0]] or rules.won[1, stones[1]]):
            yield cells, stones


def history_count(rules: Phantom) -> int:
    @cache
    def ways(mover: int, stones: PerSeat[int], failed: PerSeat[int]) -> int:
        """Counts the histories that lead here, if the stones must be placed in one order."""
        if min(*stones, *failed) < 0 or failed[0] > stones[1] or failed[1] > stones[0]:
            return 0
        if not any(stones):
            return int(mover == 0)
        last, failer = 1 - mover, 1 - mover if rules.abrupt else mover
        placed = ways(last, by_seat(last, stones[last] - 1, stones[mover]), failed)
        before = by_seat(failer, failed[failer] - 1, failed[1 - failer])
        return placed + (stones[1 - failer] - before[failer]) * ways(failer, stones, before)

    @cache
    def arrivals(mover: int, stones: PerSeat[int]) -> int:
        failures = itertools.product(range(stones[1] + 1), range(stones[0] + 1))
        orders = math.prod(map(math.factorial, stones))
        return orders * sum(ways(mover, stones, failed) for failed in failures)

    total = 0
    for (cells, stones), mover in itertools.product(_unfinished_boards(rules), SEATS):
        empty = [cell for cell in range(rules.cells) if not sum(stones) >> cell & 1]
        ends = sum(len(empty) == 1 or bool(rules.won[mover, stones[mover] | 1 << c]) for c in empty)
        total += (1 + ends) * arrivals(mover, tuple(map(len, cells)))
    return total


def wins(rules: Phantom, attempts: PerSeat[Attempts]) -> Iterator[tuple[int, PerSeat[Lists]]]:
    """Yields a winner and both seats' lists for each pair of stone counts. Draws pay nothing."""
    boards = defaultdict[tuple[int, int, int], list[list[int]]](list)
    for (cells, stones), winner in itertools.product(_unfinished_boards(rules), SEATS):
        for last in range(rules.cells):
            if not sum(stones) >> last & 1 and rules.won[winner, stones[winner] | 1 << last]:
                boards[winner, len(cells[0]), len(cells[1])].append([*cells[0], *cells[1], last])
    children = [_children(seat_attempts) for seat_attempts in attempts]
    for (winner, *counts), by_label in boards.items():
        labels = range(counts[0]), range(counts[0], sum(counts))
        if not (games := list(_open_games(rules.abrupt, winner, labels, 0, (0, 0), ([()], [()])))):
            continue
        pairs = itertools.product(*map(itertools.permutations, labels))
        orders = np.array([[*first, *second, sum(counts)] for first, second in pairs])
        sides = []
        for seat in SEATS:
            first, series, of_game, rows = _tabulate([game[seat] for game in games], orders)
            fails = np.isin(rows, labels[1 - seat])
            found = _sequences(attempts[seat], children[seat], rows, fails, np.array(by_label))
            sides.append(Lists(first, series, of_game, found))
        yield winner, tuple(sides)


def _open_games(
    abrupt: bool,
    winner: int,
    labels: PerSeat[range],  # of each seat's stones; the winning one comes after all these
    mover: int,
    placed: PerSeat[int],
    lists: PerSeat[list[Series]],
) -> Iterator[PerSeat[list[Series]]]:
    """Yields both seats' lists at the end of each open game that continues from here."""

    def go_on(count: int, series_list: list[Series]) -> Iterator[PerSeat[list[Series]]]:
        state = by_seat(mover, count, placed[other]), by_seat(mover, series_list, lists[other])
        return _open_games(abrupt, winner, labels, other, *state)

    def failing(series_list: list[Series]) -> list[Series]:
        taken = labels[other][: placed[other]]
        return [(*tried, label) for tried in series_list for label in taken if label not in tried]

    other, ready = 1 - mover, lists[mover]
    failed = failing(ready)
    if failed and abrupt:
        yield from go_on(placed[mover], failed)
    while failed and not abrupt:
        ready, failed = ready + failed, failing(failed)
    if placed[mover] < len(labels[mover]):
        label = labels[mover][placed[mover]]
        yield from go_on(placed[mover] + 1, [(*series, label) for series in ready])
    elif mover == winner and placed[other] == len(labels[other]):
        yield by_seat(mover, [(*series, sum(placed)) for series in ready], lists[other])


def _tabulate(lists: list[list[Series]], orders: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Extends the lists for stones placed by rising label to all the `orders` [N, labels].

    Returns the first three fields of Lists, and each row's labels [rows, turns], padded with -1.
    """
    numbers: dict[Series, int] = {}
    shapes: dict[tuple[int, ...], int] = {}
    entries = [tuple(numbers.setdefault(row, len(numbers)) for row in rows) for rows in lists]
    shape_of = [shapes.setdefault(entry, len(shapes)) for entry in entries]
    turns = orders.shape[1]
    padded = np.array([(*series, *[-1] * (turns - len(series))) for series in numbers])
    digits, codes = np.pad(orders + 1, ((0, 0), (0, 1))), np.zeros((len(orders), len(padded)), int)
    for labels in padded.T:
        codes = 10 * codes + digits[:, labels]
    distinct, rows = np.unique(codes.ravel(), return_inverse=True)
    known: dict[bytes, int] = {}
    list_of = []
    for shape in shapes:
        relabelled = np.sort(rows.reshape(codes.shape)[:, shape]).astype(np.int32)
        list_of.append([known.setdefault(entry.tobytes(), len(known)) for entry in relabelled])
    return (
        np.cumsum([0, *(len(entry) // 4 for entry in known)], dtype=np.int32),
        np.frombuffer(b"".join(known), np.int32),
        np.array(list_of, np.int32)[shape_of].ravel(),
        distinct[:, None] // 10 ** np.arange(turns)[::-1] % 10 - 1,
    )


def _children(attempts: Attempts) -> Ints:
    """Returns [sequences, whether the attempt fails] the seat's next infoset, if it has one."""
    children = np.zeros((len(attempts.action), 2), np.int32)
    fails = 1 - (attempts.key[1:] & 1)
    children[attempts.parent[1:], fails] = np.arange(1, len(attempts.key), dtype=np.int32)
    return children


@kernel
def _sequences(attempts: Attempts, children: Ints, rows: Ints, fails: Bools, boards: Ints) -> Ints:
    """Returns [rows, boards] each series' last sequence, with a board's cells for its labels."""
    found = np.empty((len(rows), len(boards)), np.uint32)
    for board in range(len(boards)):
        for row in range(len(rows)):
            infoset = sequence = 0
            for turn in range(rows.shape[1]):
                if rows[row, turn] < 0:
                    break
                if turn:
                    infoset = children[sequence, int(fails[row, turn - 1])]
                sequence = attempts.first[infoset]
                while attempts.action[sequence] != boards[board, rows[row, turn]]:
                    sequence += 1
            found[row, board] = sequence
    return found
