"""Plays many hands of limit hold'em at once, exactly as OpenSpiel plays one."""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng, by_seat
from nrmdo.games.game import Batch, Turn
from nrmdo.games.holdem.betting import FOLDED, SHOWDOWN, Betting, betting_tree
from nrmdo.games.holdem.deals import deal
from nrmdo.games.holdem.hands import card_set, strength
from nrmdo.games.holdem.rules import ACTIONS, CALL, RAISE, Holdem
from nrmdo.kernels import kernel


class BatchedHoldem(NamedTuple):
    rules: Holdem

    def start(self, episodes: int, rng: Rng) -> Batch:
        return HoldemBatch(self.rules, deal(self.rules, episodes, rng))

    def nodes(self, features: Floats) -> Ints:
        """Returns [N] the betting node of each information-state tensor."""
        moves = np.ascontiguousarray(features[:, self.rules.move_columns], np.float32)
        return _nodes(betting_tree(self.rules).children, moves)

    def observation(self, features: Floats) -> Floats:
        """Returns OpenSpiel's observation tensors, which have each seat's chips for the betting."""
        paid = betting_tree(self.rules).paid[self.nodes(features)]
        return np.hstack([features[:, : self.rules.card_columns.stop], paid], dtype=np.float32)

    def history(self, seat: int, features: Floats) -> list[int]:
        """Returns OpenSpiel's actions up to one state at which the seat has those features."""
        rules, tree = self.rules, betting_tree(self.rules)
        hole = np.flatnonzero(features[rules.hole_columns]).tolist()
        board = np.flatnonzero(features[rules.board_columns]).tolist()
        unseen = [card for card in range(rules.deck) if card not in (*hole, *board)]
        first, second = by_seat(seat, hole, unseen[: len(hole)])
        actions, node = [*first, *second, *board[: tree.board[0]]], 0
        for column in np.flatnonzero(features[rules.move_columns]):
            child = tree.children[node, action := RAISE if column % 2 else CALL]
            actions += [action, *board[tree.board[node] : tree.board[child]]]
            node = child
        return actions


class HoldemBatch:
    """Deals all the cards at the start, and shows the board round by round."""

    def __init__(self, rules: Holdem, cards: Ints) -> None:
        self.cards = cards  # [episodes, rules.dealt]
        self.returns: Floats = np.zeros(len(cards))
        self._rules, self._tree = rules, betting_tree(rules)
        self._episodes: Ints = np.arange(len(cards))
        self._nodes: Ints = np.zeros(len(cards), np.int64)  # of those episodes

    def turn(self) -> Turn:
        rules, state = self._rules, (self.cards, self._episodes, self._nodes)
        return Turn(self._episodes, *_seen(self._tree, rules.hole_cards, rules.deck, *state))

    def step(self, actions: Ints) -> None:
        rules, state = self._rules, (self.cards, self._episodes, self._nodes, self.returns)
        played = np.ascontiguousarray(actions, np.int64)
        self._episodes, self._nodes = _step(
            self._tree, rules.hole_cards, rules.suits, played, *state
        )


@kernel
def _seen(
    tree: Betting,
    hole_cards: int,
    deck: int,
    cards: Ints,  # [batch, dealt]
    episodes: Ints,  # [N]
    nodes: Ints,  # [N]
) -> tuple[Ints, Floats, Bools]:
    """Returns the seats to move, their information-state tensors and their legal actions."""
    betting, start = tree.features, 2 + 2 * deck
    seats, legal = np.empty_like(nodes), np.empty((len(nodes), len(ACTIONS)), np.bool_)
    features = np.zeros((len(nodes), start + betting.shape[1]), np.float32)
    for row, episode in enumerate(episodes):
        node = nodes[row]
        seat = seats[row] = tree.mover[node]
        features[row, seat] = 1
        for place in range(hole_cards):
            features[row, 2 + cards[episode, seat * hole_cards + place]] = 1
        for place in range(tree.board[node]):
            features[row, 2 + deck + cards[episode, 2 * hole_cards + place]] = 1
        source, target = betting[node], features[row, start:]
        for column in range(len(source)):
            target[column] = source[column]
        for action in range(len(ACTIONS)):
            legal[row, action] = tree.children[node, action] >= 0
    return seats, features, legal


@kernel
def _step(
    tree: Betting,
    hole_cards: int,
    suits: int,
    actions: Ints,  # [N]
    cards: Ints,  # [batch, dealt]
    episodes: Ints,  # [N]
    nodes: Ints,  # [N]
    returns: Floats,  # [batch]
) -> tuple[Ints, Ints]:
    """Plays one action in each of the episodes. Returns those that go on, and their nodes."""
    ongoing, following, count = np.empty_like(episodes), np.empty_like(nodes), 0
    for row, episode in enumerate(episodes):
        node = tree.children[nodes[row], actions[row]]
        if node < 0:
            raise ValueError("An illegal action was played in hold'em.")
        if tree.mover[node] == FOLDED:
            returns[episode] = tree.stake[node]
        elif tree.mover[node] == SHOWDOWN:
            board = card_set(cards[episode, 2 * hole_cards :], suits)
            first = strength(board | card_set(cards[episode, :hole_cards], suits))
            second = strength(board | card_set(cards[episode, hole_cards : 2 * hole_cards], suits))
            returns[episode] = tree.stake[node] * np.sign(first - second)
        else:
            ongoing[count], following[count] = episode, node
            count += 1
    return ongoing[:count], following[:count]


@kernel
def _nodes(children: Ints, moves: Floats) -> Ints:
    nodes = np.zeros(len(moves), np.int64)
    for row in range(len(moves)):
        for column in range(moves.shape[1]):
            if moves[row, column]:
                nodes[row] = children[nodes[row], RAISE if column % 2 else CALL]
    return nodes
