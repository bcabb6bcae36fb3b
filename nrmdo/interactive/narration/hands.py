"""Narrates games of cards and of dice."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from nrmdo.games.states import CHANCE
from nrmdo.interactive.narration.narrator import Move, Moves, Narrator, PublicMoves, rounds_of

Picture = list[str]

_PIPS = {  # the three rows of each face
    1: ("   ", " o ", "   "), 2: ("o  ", "   ", "  o"), 3: ("o  ", " o ", "  o"),
    4: ("o o", "   ", "o o"), 5: ("o o", " o ", "o o"), 6: ("o o", "o o", "o o"),
}  # fmt: skip


def card(face: str) -> Picture:
    return ["+-----+", "|     |", f"|{face:^5}|", "|     |", "+-----+"]


def die(face: int | None) -> Picture:
    """Draws a die. None stands for a hidden one."""
    rows = [" ".join(row) for row in _PIPS.get(face or 0, ())] or ["", str(face or "?"), ""]
    return ["+-------+", *(f"|{row:^7}|" for row in rows), "+-------+"]


def side_by_side(groups: Iterable[tuple[str, Sequence[Picture]]]) -> str:
    """Draws the groups of pictures next to each other, each under its title."""
    columns = []
    for title, pictures in groups:
        lines = [title, *map(" ".join, zip(*pictures, strict=True))]
        columns.append([line.ljust(max(map(len, lines))) for line in lines])
    return "\n".join("    ".join(row).rstrip() for row in zip(*columns, strict=True))


def _dealt(moves: Moves) -> list[int]:
    return [move.action for move in moves if move.mover == CHANCE]


class Poker(PublicMoves):
    """Narrates Kuhn and Leduc poker. Clones of an action look alike to the other seat."""

    def __init__(self, seat: int, parameters: dict[str, Any], suits: int) -> None:
        super().__init__(seat, parameters)
        self._suits = 1 if parameters.get("suit_isomorphism") else suits

    def view(self, moves: Moves, state: Any) -> str:
        ranks = self._ranks(moves)
        groups = [("you", [card(ranks[self.seat])])]
        groups += [("board", [card(rank)]) for rank in ranks[2:]]
        groups.append(("opponent", [card(ranks[self.other] if state.is_terminal() else "?")]))
        if state.is_terminal():
            return side_by_side(groups)
        found = re.search(r"Pot: (\d+)", state.information_state_string(self.seat))
        pot = found[1] if found else 2 + sum(m.action for m in moves if m.mover != CHANCE)
        return f"{side_by_side(groups)}\nPot: {pot}"

    def events(self, moves: Moves) -> list[str]:
        lines, ranks, cards = [], self._ranks(moves), 0
        for move in moves:
            if move.mover == self.other:
                lines.append(self.announced(move))
            elif move.mover == CHANCE and (cards := cards + 1) == 3:
                lines.append(f"The board is {ranks[2]}.")
        return lines

    def announced(self, move: Move) -> str:
        return super().announced(move._replace(name=move.name.partition(" #")[0]))

    def revealed(self, moves: Moves, state: Any) -> str:
        return f"The opponent held {self._ranks(moves)[self.other]}."

    def _ranks(self, moves: Moves) -> list[str]:
        return ["JQK"[number // self._suits] for number in _dealt(moves)]


class LiarsDice(PublicMoves):
    def view(self, moves: Moves, state: Any) -> str:
        hands = self._hands(moves)
        theirs = [die(face if state.is_terminal() else None) for face in hands[self.other]]
        table = side_by_side([("you", list(map(die, hands[self.seat]))), ("opponent", theirs)])
        if state.is_terminal():
            return table
        bids = " ".join(move.name for move in moves if move.mover != CHANCE) or "none yet"
        sides = self.parameters["dice_sides"]
        return f"{table}\nBids, as count-face: {bids}. A {sides} counts as any face."

    def announced(self, move: Move) -> str:
        if move.name == "Liar":
            return "The opponent calls: Liar!"
        count, face = move.name.split("-")
        dice = "1 die shows" if count == "1" else f"{count} dice show"
        return f"The opponent bids {move.name}: at least {dice} {face}."

    def revealed(self, moves: Moves, state: Any) -> str:
        return f"The opponent had rolled {', '.join(map(str, self._hands(moves)[self.other]))}."

    def _hands(self, moves: Moves) -> list[list[int]]:
        faces = [outcome + 1 for outcome in _dealt(moves)]
        first = self.parameters.get("numdice0", self.parameters["numdice"])
        return [sorted(faces[:first]), sorted(faces[first:])]


class Goofspiel(Narrator):
    def action_name(self, action: int, given: str) -> str:
        return str(action + 1)

    def view(self, moves: Moves, state: Any) -> str:
        seen = state.observation_string(self.seat)
        points = re.search(r"Points: (\d+) (\d+)", seen)
        prize = re.search(r"Current point card: (\d+)", seen)
        assert points and prize
        score = f"Points: you {points[1 + self.seat]}, the opponent {points[1 + self.other]}"
        if state.is_terminal():
            return score
        hand = [card(str(action + 1)) for action in state.legal_actions()]
        return f"{side_by_side([('prize', [card(prize[1])]), ('you', hand)])}\n{score}"

    def events(self, moves: Moves) -> list[str]:
        lines = []
        for both in rounds_of(moves):
            bid, other_bid = both[self.seat], both[self.other]
            outcome = f"You {'win' if bid.action > other_bid.action else 'lose'} the prize."
            outcome = "The bids tie." if bid.action == other_bid.action else outcome
            shown = "" if self.parameters["imp_info"] else f"The opponent bids {other_bid.name}. "
            lines.append(shown + outcome)
        return lines
