"""Deals hands of hold'em beforehand, so that the same cards can be played more than once."""

import numpy as np

from nrmdo.arrays import Floats, Ints, Rng
from nrmdo.games.holdem.rules import Holdem
from nrmdo.games.states import State, StateBatch, StateGame
from nrmdo.kernels import kernel


def deal(rules: Holdem, count: int, rng: Rng) -> Ints:
    """Returns [count, rules.dealt] seat 0's cards, seat 1's, and the board in order."""
    return _deal(rng.random((count, rules.dealt)), rules.deck)


class DealQueue:
    """Hands out given deals in order, to one batch after another."""

    def __init__(self, deals: Ints) -> None:
        self._deals = deals

    def take(self, count: int) -> Ints:
        taken, self._deals = self._deals[:count], self._deals[count:]
        assert len(taken) == count
        return taken


class DealtStates(StateBatch):
    """Plays given deals on OpenSpiel's states."""

    def __init__(self, game: StateGame, deals: Ints) -> None:
        self._cards = [iter(cards) for cards in deals.tolist()]
        super().__init__(game, game.initial_states(len(deals), 1), 1)

    def _begin(self, episode: int, state: State) -> None:
        self._advance(episode, state)

    def _advance(self, episode: int, state: State) -> None:
        while state.is_chance_node():
            state.apply_action(next(self._cards[episode]))
        super()._advance(episode, state)


@kernel
def _deal(draws: Floats, deck_size: int) -> Ints:
    """Returns [N, cards] cards drawn without replacement, one for each uniform draw."""
    cards, deck = np.empty(draws.shape, np.int64), np.arange(deck_size)
    for row in range(len(draws)):
        # A shuffle is fair from any order, so the deck is never put back in order.
        for place in range(draws.shape[1]):
            pick = place + int(draws[row, place] * (deck_size - place))
            deck[place], deck[pick] = deck[pick], deck[place]
            cards[row, place] = deck[place]
    return cards
