"""Gives the exact oracle a bonus on its rewards, as a learning oracle would meet it in play."""

import numpy as np

from nrmdo.arrays import SEATS, Floats
from nrmdo.exact.sequence_form import by_move, uniform_plan
from nrmdo.exact.trees.paths import Paths
from nrmdo.exact.trees.tree import Tree
from nrmdo.learners.oracles.hooks import Hooks
from nrmdo.learners.oracles.user_context import Context
from nrmdo.policies.observations import KeyedObservations
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


class ExactBonus:
    """Asks for the bonus of every legal action once, each as an episode of one decision."""

    def __init__(self, tree: Tree, seat: int, hooks: Hooks, context: Context) -> None:
        self._tree, self._seat, self._paths = tree, seat, Paths.of(tree)
        infosets = tree.infosets[seat]
        rows, actions = np.arange(len(infosets.action) - 1), infosets.action[1:]
        seen = KeyedObservations(tree.views[seat], infosets.owners())
        decisions = Trajectories(rows, seen, actions, actions, 0.0 * rows, rows >= 0, 0 * rows)
        self._bonus = np.full(infosets.first_move[-1], -np.inf)  # A move's best clone counts.
        bonus = hooks.bonus(decisions, Progress(0, 1, self._typical_return()), context)
        np.maximum.at(self._bonus, infosets.move, np.r_[0.0, bonus])

    def _typical_return(self) -> float:
        """Returns the root mean square of the returns in uniform play, or 1 if that is 0."""
        tree, (moves, chance) = self._tree, self._paths
        reach = chance * (tree.histories.width == 0)
        for seat in SEATS:
            reach *= by_move(tree.infosets[seat], uniform_plan(tree.infosets[seat]))[moves[seat]]
        return float(np.sqrt(reach @ np.square(tree.histories.returns - tree.offset))) or 1.0

    def utilities(self, other_plan: Floats) -> Floats:
        """Returns [moves] each bonus, times the chance that others lead the seat to its infoset."""
        tree, (moves, chance), other = self._tree, self._paths, 1 - self._seat
        infosets, nodes = tree.infosets[self._seat], tree.histories.mover == self._seat
        reach = chance[nodes] * by_move(tree.infosets[other], other_plan)[moves[other, nodes]]
        totals = np.bincount(tree.histories.infoset[nodes], reach, len(infosets.parent))
        return self._bonus * np.r_[0.0, totals.repeat(np.diff(infosets.first_move))]
