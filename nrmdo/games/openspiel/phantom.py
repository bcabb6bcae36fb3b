"""Phantom Tic-Tac-Toe and Dark Hex: each seat sees only its own attempts to place a stone.

A set of cells is a bit mask. A seat's attempts make its *key*, a number in base 32 with one digit
for each, oldest first: 1 + 2 * cell, and one more if the cell was the other seat's.
"""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, Ints, Rng
from nrmdo.games.game import Batch, Turn
from nrmdo.kernels import kernel

DIGIT = 5  # bits
_LINES = (0o007, 0o070, 0o700, 0o111, 0o222, 0o444, 0o421, 0o124)
_HEX_NEIGHBOURS = ((-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0))


class Phantom(NamedTuple):
    won: Bools  # [seat, sets of cells] whether those stones win
    abrupt: bool  # whether a failed attempt costs the turn
    columns: Ints  # [3, cells] the feature for a stone of seat 0, one of seat 1, and neither
    board_features: int  # a one-hot row for each attempt follows these

    @staticmethod
    def tic_tac_toe(abrupt: bool) -> "Phantom":
        won = [any(stones & line == line for line in _LINES) for stones in range(512)]
        return Phantom(np.array([won, won]), abrupt, np.array([[18], [9], [0]]) + np.arange(9), 27)

    @staticmethod
    def hex(rows: int, columns: int, abrupt: bool) -> "Phantom":
        cells = rows * columns
        won = [[_connects(s, rows, columns, seat) for s in range(1 << cells)] for seat in SEATS]
        features = np.array([[5], [3], [4]]) + 9 * np.arange(cells)
        return Phantom(np.array(won), abrupt, features, 9 * cells)

    @property
    def cells(self) -> int:
        return self.columns.shape[1]

    def start(self, episodes: int, rng: Rng) -> Batch:
        return _PhantomBatch(self, episodes)

    def seen(self, seats: Ints, keys: Ints) -> tuple[Floats, Bools]:
        """Returns OpenSpiel's information-state tensors for the keys, and the legal actions."""
        features = np.zeros((len(keys), self.board_features + self.cells**2), np.float32)
        legal = np.ones((len(keys), self.cells), bool)
        _fill_features(self, seats, keys, features, legal)
        return features, legal

    def observation(self, features: Floats) -> Floats:
        """Returns OpenSpiel's observation tensors, which are the boards of `seen`'s features."""
        return np.ascontiguousarray(features[:, : self.board_features])

    def keys(self, seat: int, features: Floats) -> Ints:
        """Returns the keys from which `seen` made those features. Others may follow them."""
        attempts = self._attempts(features)
        digits = 1 + 2 * np.arange(self.cells) + features[:, self.columns[1 - seat]]
        keys = np.zeros(len(features), np.int64)
        for digit in np.einsum("ntc,nc->tn", attempts, digits).astype(np.int64):
            keys = np.where(digit > 0, keys << DIGIT | digit, keys)
        return keys

    def _attempts(self, features: Floats) -> Floats:
        """Returns [N, turns, cells] a one-hot row for each attempt."""
        rows = features[:, self.board_features : self.board_features + self.cells**2]
        return rows.reshape(-1, self.cells, self.cells)

    def history(self, seat: int, features: Floats) -> list[int]:
        """Returns OpenSpiel's actions up to one state at which the seat has those features."""
        tried = np.nonzero(self._attempts(features[None])[0])[1].tolist()
        lost = [cell for cell in tried if features[self.columns[1 - seat, cell]]]
        choices = [*lost, *(cell for cell in range(self.cells) if cell not in lost)]

        def search(
            mover: int, done: int, placed: int, rival: int, rival_tried: int
        ) -> list[int] | None:
            """Returns the rest of a history, after `done` of the seat's attempts, or None."""
            if self.won[1 - seat, rival] or placed | rival == (1 << self.cells) - 1:
                return None
            if mover == seat and done == len(tried):
                return []
            for cell in tried[done : done + 1] if mover == seat else choices:
                bit, rest = 1 << cell, None
                if mover == seat and bool(rival & bit) == (cell in lost):
                    following = seat if cell in lost and not self.abrupt else 1 - seat
                    rest = search(following, done + 1, placed | bit & ~rival, rival, rival_tried)
                elif mover != seat and not rival_tried & bit:
                    is_possible = self.abrupt if placed & bit else cell in lost or cell not in tried
                    if is_possible:
                        rest = search(seat, done, placed, rival | bit & ~placed, rival_tried | bit)
                if rest is not None:
                    return [cell, *rest]
            return None

        found = search(0, 0, 0, 0, 0)
        assert found is not None  # the features are those of an infoset
        return found


def _connects(stones: int, rows: int, columns: int, seat: int) -> bool:
    """Returns whether the stones join top and bottom for seat 0, or left and right for seat 1."""
    unreached = {divmod(cell, columns) for cell in range(rows * columns) if stones >> cell & 1}
    pending = {cell for cell in unreached if cell[seat] == 0}
    while pending:
        unreached -= pending
        if any(cell[seat] == (rows, columns)[seat] - 1 for cell in pending):
            return True
        pending = unreached & {(r + dr, c + dc) for r, c in pending for dr, dc in _HEX_NEIGHBOURS}
    return False


@kernel
def _fill_features(rules: Phantom, seats: Ints, keys: Ints, features: Floats, legal: Bools) -> None:
    columns, cells = rules.columns, legal.shape[1]
    for row, key in enumerate(keys):
        for cell in range(cells):
            features[row, columns[2, cell]] = 1
        turns = 0
        while key >> DIGIT * turns:
            turns += 1
        for turn in range(turns):
            digit = (key >> DIGIT * (turns - 1 - turn) & 31) - 1
            cell, owner = digit >> 1, seats[row] ^ digit & 1
            features[row, columns[2, cell]], legal[row, cell] = 0, False
            features[row, columns[owner, cell]] = 1
            features[row, rules.board_features + cells * turn + cell] = 1


class _PhantomBatch:
    def __init__(self, rules: Phantom, episodes: int) -> None:
        self.returns: Floats = np.zeros(episodes)
        self._rules = rules
        self._episodes: Ints = np.arange(episodes)
        self._movers = np.zeros(episodes, np.int64)
        self._keys, self._stones = np.zeros((2, episodes, 2), np.int64)

    def turn(self) -> Turn:
        seats = self._movers[self._episodes]
        keys = self._keys[self._episodes, seats]
        return Turn(self._episodes, seats, *self._rules.seen(seats, keys))

    def step(self, actions: Ints) -> None:
        state = self._movers, self._keys, self._stones, self.returns
        self._episodes = _attempt(self._rules, self._episodes, actions, *state)


@kernel
def _attempt(
    rules: Phantom,
    episodes: Ints,  # [N]
    cells: Ints,  # [N]
    movers: Ints,  # [batch]
    keys: Ints,  # [batch, seat]
    stones: Ints,  # [batch, seat]
    returns: Floats,  # [batch]
) -> Ints:
    """Plays one attempt in each of the episodes, and returns those that are not over."""
    ongoing, count, full = np.empty_like(episodes), 0, rules.won.shape[1] - 1
    for row, episode in enumerate(episodes):
        seat, cell = movers[episode], cells[row]
        failed = stones[episode, 1 - seat] >> cell & 1
        keys[episode, seat] = keys[episode, seat] << DIGIT | 1 + 2 * cell + failed
        stones[episode, seat] |= (1 - failed) << cell
        if rules.abrupt or not failed:
            movers[episode] = 1 - seat
        if rules.won[seat, stones[episode, seat]]:
            returns[episode] = 1 - 2 * seat
        elif stones[episode, 0] | stones[episode, 1] != full:
            ongoing[count] = episode
            count += 1
    return ongoing[:count]
