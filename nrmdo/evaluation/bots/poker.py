"""The stock bots of poker. They keep no memory, so they are policies for any simulator."""

from typing import Any

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.games.encoded import base_of, holdem_of
from nrmdo.games.game import Game
from nrmdo.games.holdem.hands import CATEGORY_SHIFT, strength
from nrmdo.games.holdem.rules import CALL, FOLD, RAISE
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.kernels import kernel
from nrmdo.policies.holdings import HandObservations, Holdings
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member

_ALWAYS = {"fold": FOLD, "call": CALL, "raise": RAISE}
_GAMES = ("universal_poker", "leduc_poker")  # They number a fold, a call and the raises alike.


def poker_misfit(game: Game) -> str:
    base = base_of(game)
    fits = isinstance(base, OpenSpielGame) and base.description["name"] in _GAMES
    return "" if fits else "it plays only leduc_poker and universal_poker, which includes hold'em"


def holdem_misfit(game: Game) -> str:
    return "" if holdem_of(game) else "it plays only limit hold'em"


class PokerBot(Member):
    """Plays by one of these rules, and checks or calls where that action is illegal.

    - `fold`, `call` and `raise` always want that action. Without a limit, the raise is the least.
    - `pairs` raises with a pair or better, unless the board alone makes as good a kind of hand.
      With anything else it calls while there is no board, and after that it folds.
    """

    is_suit_symmetric = True

    @staticmethod
    def of(rule: str, game: Game) -> "PokerBot":
        description: dict[str, Any] = {"kind": "poker_bot", "rule": rule}
        if rule == "pairs" and (rules := holdem_of(game)):
            columns = [rules.card_columns.start, rules.card_columns.stop]
            description |= {"suits": rules.suits, "card_columns": columns}
        return PokerBot(description, {})

    def probabilities(self, observations: Observations) -> Floats:
        if (rule := self.description["rule"]) in _ALWAYS:
            wanted = np.full(len(observations.legal), _ALWAYS[rule])
        elif isinstance(observations, HandObservations):
            wanted = self.holding_keys(observations.holdings)[observations.rows]
        else:
            wanted = self._wanted(
                observations.features[:, slice(*self.description["card_columns"])]
            )
        return _playing(wanted, observations.legal)

    def holding_keys(self, holdings: Holdings) -> Ints:
        if self.description["rule"] in _ALWAYS:
            return np.zeros(len(holdings.hands), np.int64)
        return self._wanted(holdings.cards)

    def _wanted(self, cards: Floats) -> Ints:
        return _raises_pairs(np.ascontiguousarray(cards, np.float32), self.description["suits"])


def _playing(wanted: Ints, legal: Bools) -> Floats:
    """Returns the probabilities of playing each wanted action, or a call where that is illegal."""
    rows, is_raise = np.arange(len(legal)), np.arange(legal.shape[1]) >= RAISE
    least_raise = (legal & is_raise).argmax(axis=1)
    actions = np.where(wanted == RAISE, np.where(least_raise, least_raise, CALL), wanted)
    probabilities = np.zeros(legal.shape, np.float32)
    probabilities[rows, np.where(legal[rows, actions], actions, CALL)] = 1
    return probabilities


@kernel
def _raises_pairs(cards: Floats, suits: int) -> Ints:
    """Returns the action that the rule `pairs` wants, for each row of the tensor's card columns."""
    wanted, deck = np.empty(len(cards), np.int64), cards.shape[1] // 2
    for row in range(len(cards)):
        hole = board = 0
        for card in range(deck):
            if cards[row, card]:
                hole |= 1 << (16 * (card % suits) + card // suits)
            if cards[row, deck + card]:
                board |= 1 << (16 * (card % suits) + card // suits)
        made = strength(hole | board) >> CATEGORY_SHIFT
        has_hit = made > strength(board) >> CATEGORY_SHIFT
        wanted[row] = RAISE if has_hit else FOLD if board else CALL
    return wanted
