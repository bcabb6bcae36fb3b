"""Arranges a batch for the central critic, with both seats' decisions in the order of play.

A joint state is the mover's observation, with something of what the other seat has seen and done.
All of that is in the sampled episodes.
"""

from typing import Protocol

import numpy as np

from nrmdo.arrays import SEATS, Ints, PerSeat
from nrmdo.learners.regret.minimizer import Visits
from nrmdo.learners.regret.order_of_play import OrderOfPlay
from nrmdo.learners.regret.regression import Features
from nrmdo.networks.network import Network


class JointView(Protocol):
    """Says what the critic sees at a decision."""

    def width(self, feature_count: int) -> int: ...

    def states(
        self, visits: PerSeat[Visits], play: OrderOfPlay, actions: Ints, critic: Network
    ) -> tuple[Ints, Ints, Features]:
        """Returns each distinct state's first decision, each decision's state, and their codes."""


class JointStates:
    """Holds N decisions at S distinct joint states."""

    def __init__(
        self, visits: PerSeat[Visits], columns: PerSeat[Ints], view: JointView, critic: Network
    ) -> None:
        self.play = play = OrderOfPlay(visits)
        actions = play.merged([columns[s][visits[s].decisions.actions] for s in SEATS])
        firsts, self.rows, self.features = view.states(visits, play, actions, critic)
        self.movers, self.observations = play.movers[firsts], play.seen[firsts]

        shape = len(firsts), max(part.listed.shape[1] for part in visits)
        self.listed, self.policy = np.full(shape, -1, np.int32), np.zeros(shape, np.float32)
        for seat, part in enumerate(visits):
            states, width = self.movers == seat, part.listed.shape[1]
            listed = np.r_[columns[seat], -1][part.listed]
            self.listed[states, :width] = listed[self.observations[states]]
            self.policy[states, :width] = part.policy[self.observations[states]]
