"""Narrates gin rummy."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyspiel

from nrmdo.games.states import CHANCE
from nrmdo.interactive.narration.hands import card, side_by_side
from nrmdo.interactive.narration.narrator import Move, Moves, Narrator

rules = pyspiel.gin_rummy

_SUITS = {"s": "spades", "c": "clubs", "d": "diamonds", "h": "hearts"}
_NAMES = {
    rules.DRAW_UPCARD_ACTION: "upcard", rules.DRAW_STOCK_ACTION: "stock",
    rules.PASS_ACTION: "pass", rules.KNOCK_ACTION: "knock",
}  # fmt: skip


class GinRummy(Narrator):
    """Of the opponent's hand, it shows only the cards that the seat saw it pick up."""

    def __init__(self, seat: int, parameters: dict[str, Any]) -> None:
        super().__init__(seat, parameters)
        self._ranks, self._suits = parameters["num_ranks"], parameters["num_suits"]
        self._cards = rules.GinRummyUtils(self._ranks, self._suits, parameters["hand_size"])
        self._melds = self._cards.int_to_meld

    def action_name(self, action: int, given: str) -> str:
        if action >= rules.MELD_ACTION_BASE:
            return self._listed(self._melds[action - rules.MELD_ACTION_BASE])
        return _NAMES.get(action) or self._listed([action])

    def view(self, moves: Moves, state: Any) -> str:
        if state.is_terminal():
            return ""
        upcard = "" if state.upcard() is None else self._listed([state.upcard()])
        piles = [(f"stock: {state.stock_size()}", [card("?")]), ("upcard", [card(upcard)])]
        hand = state.hands()[self.seat]
        facts = {
            "Discards, oldest first": self._listed(state.discard_pile()),
            "The opponent picked up and holds": self._listed(self._known(moves)),
            "The opponent's melds": self._laid(state, self.other),
            "You have laid": self._laid(state, self.seat),
        }
        lines = [side_by_side(piles), *(f"{key}: {text}" for key, text in facts.items() if text)]
        lines += ["Your hand:", self._grid(hand), self._deadwood(hand, state)]
        return "\n".join([*lines, self._task(state)])

    def events(self, moves: Moves) -> list[str]:
        lines, knocker, previous = [], None, None
        for move, upcard in self._with_upcards(moves):
            if move.mover == self.other:
                lines.append(f"The opponent {self._deed(move, upcard, knocker)}.")
            elif previous == (self.seat, rules.DRAW_STOCK_ACTION):
                lines.append(f"You draw {self._listed([move.action])}.")
            knocker = move.mover if move.action == rules.KNOCK_ACTION else knocker
            previous = move.mover, move.action
        return lines

    def revealed(self, moves: Moves, state: Any) -> str:
        lines = [] if any(state.knocked()) else ["Nobody knocked, so the hand is drawn."]
        for seat, who in ((self.seat, "You"), (self.other, "The opponent")):
            hand, melds = sorted(state.hands()[seat]), self._laid(state, seat)
            if any(state.knocked()):
                left = f"{self._listed(hand) or 'nothing'}: deadwood {state.deadwood()[seat]}"
                lines.append(f"{who} laid {melds or 'no meld'}, and kept {left}.")
            else:
                lines.append(f"{who} held {self._listed(hand)}.")
        return "\n".join(lines)

    def _deed(self, move: Move, upcard: int, knocker: int | None) -> str:
        if move.action >= rules.MELD_ACTION_BASE:
            return f"lays the meld {move.name}"
        if move.action not in _NAMES:
            return f"{'lays off' if knocker == self.seat else 'discards'} {move.name}"
        if move.action == rules.DRAW_UPCARD_ACTION:
            return f"takes the upcard {self._listed([upcard])}"
        deeds = {rules.DRAW_STOCK_ACTION: "draws from the stock", rules.KNOCK_ACTION: "knocks"}
        return deeds.get(move.action, "passes")

    def _with_upcards(self, moves: Moves) -> Iterator[tuple[Move, int]]:
        """Yields each move after the deal, and the card that was last turned up or discarded."""
        dealt = 2 * self.parameters["hand_size"]
        upcard = moves[dealt].action
        for move in moves[dealt + 1 :]:
            yield move, upcard
            if move.mover != CHANCE and move.action < rules.DRAW_UPCARD_ACTION:
                upcard = move.action

    def _known(self, moves: Moves) -> list[int]:
        known: set[int] = set()
        for move, upcard in self._with_upcards(moves):
            if move.mover == self.other and move.action == rules.DRAW_UPCARD_ACTION:
                known.add(upcard)
            elif move.mover == self.other:
                meld = self._melds.get(move.action - rules.MELD_ACTION_BASE)
                known -= set(meld or [move.action])
        return sorted(known)

    def _grid(self, hand: list[int]) -> str:
        """Draws a row for each suit and a column for each rank, so that runs and sets line up."""
        lines = []
        for first in range(0, self._suits * self._ranks, self._ranks):
            suit = range(first, first + self._ranks)
            cells = " ".join(self._listed([n]) if n in hand else " ." for n in suit)
            lines.append(f"  {_SUITS[self._listed([first])[-1]]:<9}| {cells} |")
        border = f"{'':11}+{'-' * (3 * self._ranks + 1)}+"
        return "\n".join([border, *lines, border])

    def _deadwood(self, hand: list[int], state: Any) -> str:
        melds = self._cards.best_meld_group(hand)
        loose = sorted(set(hand).difference(*melds))
        total = f"{self._cards.total_card_value(loose)} ({self._listed(loose) or 'no card'})"
        text = f"Melds: {', '.join(map(self._listed, melds)) or 'none'}. Deadwood: {total}."
        limit = f"\nYou may knock if a discard leaves {state.knock_card()} or less."
        return text + limit * (state.current_phase() == rules.Phase.DISCARD)

    def _task(self, state: Any) -> str:
        match state.current_phase():
            case rules.Phase.FIRST_UPCARD | rules.Phase.DRAW:
                may_pass = rules.PASS_ACTION in state.legal_actions()
                return "Take the upcard, or pass." if may_pass else "Draw a card."
            case rules.Phase.WALL:
                return "The stock is used up. Pass, or take the upcard to knock if you can."
            case rules.Phase.LAYOFF if not state.finished_layoffs():
                return "Lay off cards on the opponent's melds, and then pass."
            case _ if state.legal_actions() == [rules.PASS_ACTION]:
                return "You have no meld to lay. Pass."
            case _ if min(state.legal_actions()) >= rules.PASS_ACTION:
                return "Lay your melds one by one, and then pass."
        return "Discard a card."

    def _laid(self, state: Any, seat: int) -> str:
        return ", ".join(self._listed(self._melds[n]) for n in state.layed_melds()[seat])

    def _listed(self, cards: Iterable[int]) -> str:
        return " ".join(map(self._cards.card_string, cards))
