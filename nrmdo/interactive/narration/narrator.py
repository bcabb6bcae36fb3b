"""Narrates any game, and games with public or with simultaneous moves."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple


class Move(NamedTuple):
    mover: int  # a seat, or CHANCE
    action: Any
    name: str


Moves = Sequence[Move]


class Narrator:
    """Narrates a game of which it knows nothing, so it hides the opponent's moves until the end."""

    def __init__(self, seat: int, parameters: dict[str, Any]) -> None:
        self.seat, self.other, self.parameters = seat, 1 - seat, parameters

    def action_name(self, action: int, given: str) -> str:
        """Returns the name without the seat that OpenSpiel puts in front of some."""
        return re.sub(r"^(\[P\d\]|Pl\d: )", "", given)

    def view(self, moves: Moves, state: Any) -> str | None:
        """Draws the position, or returns None to use the game's text. `state` may be None."""
        return None

    def events(self, moves: Moves) -> list[str]:
        """Returns all that the seat has been told so far. Later moves only add to the list."""
        return []

    def revealed(self, moves: Moves, state: Any) -> str:
        """Returns what was hidden from the seat. It is called once the episode is over."""
        names = [move.name for move in moves if move.mover == self.other]
        return f"The opponent played: {', '.join(names)}" if names else ""

    def announced(self, move: Move) -> str:
        return f"The opponent plays: {move.name}"


class PublicMoves(Narrator):
    """Announces each of the opponent's moves at once."""

    def events(self, moves: Moves) -> list[str]:
        return [self.announced(move) for move in moves if move.mover == self.other]

    def revealed(self, moves: Moves, state: Any) -> str:
        return ""


def rounds_of(moves: Moves) -> list[tuple[Move, Move]]:
    """Returns the finished rounds of a game in which both seats move at once."""
    first, second = ([move for move in moves if move.mover == seat] for seat in (0, 1))
    return list(zip(first, second, strict=False))


class SimultaneousMoves(PublicMoves):
    """Announces both seats' choices after each round."""

    def view(self, moves: Moves, state: Any) -> str | None:
        return "" if state.is_terminal() else f"Round {len(rounds_of(moves)) + 1}"

    def events(self, moves: Moves) -> list[str]:
        rounds = ((both[self.seat].name, both[self.other].name) for both in rounds_of(moves))
        return [f"You: {yours}. The opponent: {theirs}." for yours, theirs in rounds]


class OshiZumo(SimultaneousMoves):
    def view(self, moves: Moves, state: Any) -> str | None:
        found = re.search(r"Coins: (\d+) (\d+), Field: (\S+)", state.observation_string(self.seat))
        assert found
        return (
            f"{' '.join(found[3])}   You push W to the {('right', 'left')[self.seat]}.\n"
            f"Coins: you {found[1 + self.seat]}, the opponent {found[1 + self.other]}"
        )

    def action_name(self, action: int, given: str) -> str:
        return str(action)
