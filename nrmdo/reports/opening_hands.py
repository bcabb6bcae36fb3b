"""Computes what a hold'em policy does with each opening hand, before any card of the board."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, by_seat
from nrmdo.errors import UsageError
from nrmdo.games.encoded import EpisodeEncoder
from nrmdo.games.holdem.betting import betting_tree
from nrmdo.games.holdem.rules import ACTIONS, CALL, RAISE, Holdem
from nrmdo.games.states import StateGame
from nrmdo.policies.observations import KeyedObservations, Observations, RawObservations
from nrmdo.policies.policy import Profile
from nrmdo.rollouts.context import GameContext

_MAX_MOVES = 2  # before a charted decision

Moves = tuple[int, ...]


class Decision(NamedTuple):
    """Holds a seat's play after some moves, on the chart of hands.

    The highest rank comes first. Suited hands stand above the diagonal, and offsuit ones below it.
    """

    seat: int
    moves: Moves
    deals: Ints  # [ranks, ranks] how many pairs of cards each hand stands for
    shares: Floats  # [ranks, ranks, 3] how often the hand comes here and then folds, calls, raises


def opening_decisions(context: GameContext, profile: Profile, rules: Holdem) -> list[Decision]:
    """Returns both seats' first decisions, and the first seat's answers to a raise.

    A member of a mixture counts by its weight, times the probability of the seat's earlier move.
    So a hand's three shares add up to its reach.
    """
    if rules.hole_cards != 2 or rules.board_cards[0]:
        raise UsageError("The chart of opening hands needs two hole cards, and no board at first.")
    hands = np.array(list(itertools.combinations(range(rules.deck), 2)))
    cells, deals = _cells(hands, rules), np.zeros((rules.ranks, rules.ranks), int)
    np.add.at(deals, cells, 1)
    played: dict[Moves, Floats] = {}  # [members, hands, 3], times each member's own reach
    decisions = []
    for seat, moves in _early_decisions(rules):
        mixture, seen = profile[seat], _observations(context, seat, moves, hands)
        support = np.flatnonzero(mixture.weights)
        played[moves] = np.array([mixture.members[m].probabilities(seen) for m in support], float)
        if len(moves) >= 2:  # The seats take turns, so this one made the move before the last.
            played[moves] *= played[moves[:-2]][:, :, moves[-2], None]
        totals = np.zeros((*deals.shape, len(ACTIONS)))
        np.add.at(totals, cells, np.tensordot(mixture.weights[support], played[moves], 1))
        decisions.append(Decision(seat, moves, deals, totals / deals.clip(1)[:, :, None]))
    return decisions


def _cells(hands: Ints, rules: Holdem) -> tuple[Ints, Ints]:
    """Returns the row and the column of each of the hands [H, 2], whose lower card comes first."""
    ranks, suits = np.divmod(hands.T, rules.suits)
    low, high = rules.ranks - 1 - ranks[0], rules.ranks - 1 - ranks[1]
    is_suited: Bools = suits[0] == suits[1]
    return np.where(is_suited, high, low), np.where(is_suited, low, high)


def _early_decisions(rules: Holdem) -> Iterator[tuple[int, Moves]]:
    """Yields the seat to move and the moves so far, the earliest decisions first."""
    tree, nodes = betting_tree(rules), list[tuple[int, Moves]]([(0, ())])
    for node, moves in nodes:
        if node >= 0 and tree.mover[node] >= 0 and tree.round[node] == 0:
            yield int(tree.mover[node]), moves
            if len(moves) < _MAX_MOVES:
                nodes += [(tree.children[node, move], (*moves, move)) for move in (CALL, RAISE)]


def _observations(context: GameContext, seat: int, moves: Moves, hands: Ints) -> Observations:
    """Returns what the seat sees with each hand. The other seat holds any two cards."""
    histories = []
    for hand in hands.tolist():
        others = [card for card in range(4) if card not in hand][:2]
        histories.append([*itertools.chain(*by_seat(seat, hand, others)), *moves])
    if tree := context.tree:
        nodes = [tree.node_after(history) for history in histories]
        return KeyedObservations(tree.views[seat], tree.histories.infoset[nodes])
    game, features = context.base_game, []
    assert isinstance(game, StateGame)
    for history in histories:
        state, encoder = game.new_state(), EpisodeEncoder(context.game)
        for action in history:
            if state.current_player() == seat:
                encoder.record(state, action)
            state.apply_action(action)
        features.append(encoder.features(state)[0])
    legal = np.isin(ACTIONS, state.legal_actions())  # which does not depend on the cards
    return RawObservations(np.array(features), np.tile(legal, (len(hands), 1)))
