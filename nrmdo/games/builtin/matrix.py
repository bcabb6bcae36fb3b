"""Matrix games, alone or as stages of which one is picked in public."""

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import UsageError
from nrmdo.games.rules import Rules, one_hot
from nrmdo.games.states import CHANCE, TERMINAL

Position = tuple[int, ...]  # the stage, seat 0's row and seat 1's column, as far as they are chosen

MAX_SIZE = 4000  # of a matrix's side: 128 MB of payoffs


def require_size(name: str, rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_SIZE:
        raise UsageError(f"{name} has more than {MAX_SIZE:,} rows or columns.")


class Stages(Rules):
    def __init__(self, payoffs: Floats, picker: int = CHANCE) -> None:
        """`payoffs` is [stages, rows, columns]. The picker is CHANCE or a seat."""
        self._payoffs, self._movers = payoffs, (picker, 0, 1, TERMINAL)
        stages = len(payoffs)
        self.start: Position = (0,) if stages == 1 else ()
        self.action_count = max(payoffs.shape[picker == CHANCE :])
        self.chance_count = stages if picker == CHANCE else 0
        self.feature_count, self.max_length = stages, 3
        self.max_payoff = float(np.abs(payoffs).max())

    def mover(self, position: Position) -> int:
        return self._movers[len(position)]

    def actions(self, position: Position) -> list[int]:
        return list(range(self._payoffs.shape[len(position)]))

    def payoff(self, position: Position) -> float:
        return float(self._payoffs[position])

    def infoset(self, position: Position, seat: int) -> str:
        own_action = position[1 + seat : 2 + seat]
        return f"seat {seat}, stage {list(position[:1])}, played {list(own_action)}"

    def features(self, position: Position, seat: int) -> Floats:
        return one_hot(self.feature_count, *position[:1])

    def shown(self, position: Position, seat: int) -> str:
        if not position:
            return "choose which matrix is played"
        stages = len(self._payoffs)
        where = f"matrix {position[0]}, of 0 to {stages - 1}: " if stages > 1 else ""
        return where + ("choose a column" if seat else "choose a row")


class NamedMatrix(Stages):
    def __init__(self, payoffs: Floats, names: PerSeat[list[str]]) -> None:
        super().__init__(payoffs[None])
        self.payoffs, self.names = payoffs, names

    def action_name(self, position: Position, action: int) -> str:
        return self.names[self.mover(position)][action]


def cyclic(size: int) -> Floats:
    """Returns payoffs in which each action beats the one before it, in a ring. Other pairs tie."""
    wins = np.roll(np.eye(size), 1, axis=0)
    return wins - wins.T


def ladder(steps: Floats) -> Floats:
    """Returns payoffs in which action r + 1 beats action r by steps[r]. Other pairs tie."""
    return np.diag(steps, -1) - np.diag(steps, 1)


def matching_pennies(stages: int, size: int) -> Floats:
    """Returns [stages, size, size] payoffs: size - 1 for a match, and otherwise -1."""
    return np.tile(size * np.eye(size) - 1, (stages, 1, 1))
