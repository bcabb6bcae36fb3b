"""Reads the betting so far from OpenSpiel's tensor, and describes it round by round."""

from functools import lru_cache

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Floats, Ints
from nrmdo.games.holdem.betting import betting_tree
from nrmdo.games.holdem.rules import CALL, RAISE, Holdem
from nrmdo.networks.layers import constant


class BettingNodes(nn.Module):
    """Numbers the points of the betting at which a seat is to move."""

    moves: Tensor  # [moves, 2 * max_moves] gives 0 for a card or no move, CALL, or RAISE.
    following: Tensor  # [3 * nodes] is three times the node that follows each of those.
    features: Tensor  # [nodes, F]

    def __init__(self, rules: Holdem) -> None:
        super().__init__()
        first = 2 * rules.hole_cards + rules.board_cards[0]
        end = rules.dealt + 2 * rules.rounds + sum(rules.max_raises)
        moves = np.kron(np.eye(rules.max_moves), [[CALL], [RAISE]])
        following, features = _decisions(rules)
        constant(self, "moves", moves[:, first : end - 1].T)
        constant(self, "following", 3 * following.ravel())
        constant(self, "features", features)

    def forward(self, moves: Tensor) -> Tensor:
        """Maps the tensor's `move_columns` to the nodes [N, 1], as floats."""
        steps = (self.moves @ moves.T).long()
        places = torch.zeros_like(steps[0])
        for step in steps.unbind():
            places = self.following.index_select(0, places + step)
        return (places[:, None].float() / 3).round()


@lru_cache(maxsize=8)
def _decisions(rules: Holdem) -> tuple[Ints, Floats]:
    """Returns the node after no move, a call and a raise, and each node's features."""
    tree = betting_tree(rules)
    raises, began_with_call = np.zeros((2, len(tree.mover), rules.rounds), int)
    nodes = np.flatnonzero(tree.mover >= 0)
    for node in nodes:
        for action in (CALL, RAISE):
            if (child := tree.children[node, action]) >= 0:
                raises[child], began_with_call[child] = raises[node], began_with_call[node]
                now = child, tree.round[node]
                began_with_call[now] |= action == CALL and not raises[now]
                raises[now] += action == RAISE
    children = tree.children[nodes]
    goes_on = (children >= 0) & (tree.mover[children] >= 0) & (np.arange(3) >= CALL)
    following = nodes.searchsorted(np.where(goes_on, children, nodes[:, None]))
    counts, rows = np.arange(max(rules.max_raises) + 1), np.arange(len(tree.mover))
    features = [
        (raises[..., None] == counts).reshape(len(rows), -1),
        raises[rows, tree.round, None] == counts,
        began_with_call,
        began_with_call[rows, tree.round],
        tree.round[:, None] == np.arange(rules.rounds),
        tree.mover,
        tree.paid[:, 0] != tree.paid[:, 1],
        tree.paid / max(tree.paid.max(), 1),
    ]
    return following, np.column_stack(features)[nodes].astype(np.float32)
