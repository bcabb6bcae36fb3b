"""Narrates limit hold'em: the cards, the pot and the bets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nrmdo.games.holdem.betting import SHOWDOWN, betting_tree
from nrmdo.games.holdem.hands import CATEGORY_NAMES, CATEGORY_SHIFT, card_set, strength
from nrmdo.games.holdem.rules import CALL, FOLD, Holdem
from nrmdo.games.states import CHANCE
from nrmdo.interactive.narration.hands import card, side_by_side
from nrmdo.interactive.narration.narrator import Moves, Narrator

_MOST_IN_A_ROW = 9  # cards, in a terminal's 80 columns


class _Bet(NamedTuple):
    node: int  # before it
    action: int


class HoldemTable(Narrator):
    def __init__(self, seat: int, rules: Holdem) -> None:
        super().__init__(seat, {})
        self._rules, self._tree = rules, betting_tree(rules)

    def action_name(self, action: int, given: str) -> str:
        return ("fold", "call", "raise")[action]

    def view(self, moves: Moves, state: Any) -> str:
        tree, (bets, node) = self._tree, self._betting(moves)
        hands, board = self._cards(moves)
        theirs = self._names(hands[self.other]) if state.is_terminal() else "?" * len(hands[0])
        faces = {"you": self._names(hands[self.seat]), "board": self._names(board)}
        groups = [(t, list(map(card, f))) for t, f in (faces | {"opponent": theirs}).items() if f]
        is_wide = 2 * len(theirs) + len(board) > _MOST_IN_A_ROW
        lines = [*map(side_by_side, [groups[::2], groups[1:2]] if is_wide else [groups])]
        for round_ in range(tree.round[node] + 1):
            words = [self._word(bet) for bet in bets if tree.round[bet.node] == round_]
            lines.append(f"Round {round_ + 1}: {', '.join(words) or 'no bets yet'}")
        mine, other = tree.paid[node, [self.seat, self.other]]
        lines.append(f"Pot: {mine + other:,} (you {mine:,}, the opponent {other:,})")
        if not state.is_terminal():
            lines[-1] += (
                f". A call costs {other - mine:,}" if other > mine else ". A call is a check"
            )
            if (raised := tree.children[node, -1]) >= 0:
                lines[-1] += f", and a raise costs {tree.paid[raised, self.seat] - mine:,}"
            lines[-1] += "."
        return "\n".join(lines)

    def events(self, moves: Moves) -> list[str]:
        tree, board, lines = self._tree, self._cards(moves)[1], []
        for bet in self._betting(moves)[0]:
            after = tree.children[bet]
            if tree.mover[bet.node] == self.other:
                chips = tree.paid[after, self.other] - tree.paid[bet.node, self.other]
                lines.append(
                    f"The opponent {self._word(bet)}s{f', paying {chips:,}' * int(chips > 0)}."
                )
            if tree.board[after] > tree.board[bet.node]:
                lines.append(f"The board is {' '.join(self._names(board[: tree.board[after]]))}.")
        return lines

    def revealed(self, moves: Moves, state: Any) -> str:
        hands, board = self._cards(moves)
        held = f"The opponent held {' '.join(self._names(hands[self.other]))}"
        if self._tree.mover[self._betting(moves)[1]] != SHOWDOWN:
            return f"{held}."
        theirs, mine = (self._made([*hands[seat], *board]) for seat in (self.other, self.seat))
        return f"{held}, for {theirs}. You had {mine}."

    def _betting(self, moves: Moves) -> tuple[list[_Bet], int]:
        """Returns the seats' actions so far, and the node that they lead to."""
        bets, node = [], 0
        for move in moves:
            if move.mover != CHANCE:
                bets.append(_Bet(node, move.action))
                node = int(self._tree.children[node, move.action])
        return bets, node

    def _cards(self, moves: Moves) -> tuple[list[list[int]], list[int]]:
        """Returns each seat's hole cards, the highest first, and the board so far."""
        dealt, hole = (
            [move.action for move in moves if move.mover == CHANCE],
            self._rules.hole_cards,
        )
        hands = [sorted(dealt[first : first + hole], reverse=True) for first in (0, hole)]
        return hands, dealt[2 * hole :]

    def _word(self, bet: _Bet) -> str:
        paid, is_opening = self._tree.paid[bet.node], self._tree.round[bet.node] == 0
        mover = self._tree.mover[bet.node]
        is_level = paid[mover] == paid.max()
        if bet.action == CALL:
            return "check" if is_level else "call"
        return "fold" if bet.action == FOLD else "bet" if is_level and not is_opening else "raise"

    def _names(self, cards: Sequence[int]) -> list[str]:
        return list(map(self._rules.card_name, cards))

    def _made(self, cards: list[int]) -> str:
        held = card_set(np.array(cards), self._rules.suits)
        return CATEGORY_NAMES[strength(held) >> CATEGORY_SHIFT]
