"""The stock bots of poker. They keep no memory, so they are policies for any simulator."""

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.games.encoded import base_of, holdem_of
from nrmdo.games.game import Game
from nrmdo.games.holdem.hands import CATEGORY_SHIFT, strength
from nrmdo.games.holdem.rules import CALL, FOLD, RAISE, Holdem
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.kernels import kernel
from nrmdo.policies.holdings import HandObservations, Holdings
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member

_GAMES = ("universal_poker", "leduc_poker")  # They number a fold, a call and the raises alike.


def poker_misfit(game: Game) -> str:
    base = base_of(game)
    fits = isinstance(base, OpenSpielGame) and base.description["name"] in _GAMES
    return "" if fits else "it plays only leduc_poker and universal_poker, which includes hold'em"


def holdem_misfit(game: Game) -> str:
    return "" if holdem_of(game) else "it plays only limit hold'em"


class Always(Member):
    """Folds, calls or makes the least raise whenever it may. Otherwise it checks or calls."""

    is_suit_symmetric = True

    def __init__(self, action: int) -> None:
        super().__init__({"kind": "poker_bot", "always": action}, {})

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Always, (self.description["always"],)

    def probabilities(self, observations: Observations) -> Floats:
        legal = observations.legal
        return _playing(np.full(len(legal), self.description["always"]), legal)

    def holding_keys(self, holdings: Holdings) -> Ints:
        return np.zeros(len(holdings.hands), np.int64)


class RaisesPairs(Member):
    """Raises with a pair or better, unless the board alone makes as good a kind of hand.

    With anything else it calls while there is no board. After that it checks, and folds to a bet.
    """

    is_suit_symmetric = True

    def __init__(self, rules: Holdem) -> None:
        super().__init__({"kind": "poker_bot", "raises": "pairs", "rules": repr(rules)}, {})
        self._rules = rules

    def __reduce__(self) -> tuple[type, tuple[Holdem]]:
        return RaisesPairs, (self._rules,)

    def probabilities(self, observations: Observations) -> Floats:
        if isinstance(observations, HandObservations):
            wanted = self.holding_keys(observations.holdings)[observations.rows]
        else:
            wanted = self._wanted(observations.features[:, self._rules.card_columns])
        return _playing(wanted, observations.legal)

    def holding_keys(self, holdings: Holdings) -> Ints:
        return self._wanted(holdings.cards)

    def _wanted(self, cards: Floats) -> Ints:
        return _raises_pairs(np.ascontiguousarray(cards, np.float32), self._rules.suits)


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
    """Returns the action that `RaisesPairs` wants, for each row of the tensor's card columns."""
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
