"""Makes the random policies that each population of `nrmdo` starts with."""

from dataclasses import dataclass

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration
from nrmdo.arrays import SEATS, Rng
from nrmdo.config.schema import Config
from nrmdo.games.spaces import is_continuous, width
from nrmdo.learners.factory import LearnerFactory
from nrmdo.policies.policy import Member
from nrmdo.rollouts.context import GameContext


@dataclass(frozen=True)
class RandomMembers:
    """Fills each population that the user has not, without playing an episode."""

    context: GameContext
    config: Config
    count: int

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        given = last.populations
        return Expansion(tuple(() if given[seat] else self._members(seat, rng) for seat in SEATS))

    def _members(self, seat: int, rng: Rng) -> tuple[Member, ...]:
        """Each member prefers an action of its own, and plays it wherever that is legal.

        The last has no preference, since the first best response starts from its weights.
        """
        space, count = self.context.game.spaces[seat], self.count
        factory, size = LearnerFactory(self.context, self.config, seat, rng), width(space)
        learners = [factory.oracle() for _ in range(count)]
        if is_continuous(space):  # A Latin hypercube spreads each coordinate evenly over the box.
            evenly = np.linspace(-1, 1, 2 * count - 1)[1::2]
            preferences = rng.permuted(np.tile(evenly[:, None], size), axis=0)
        else:
            preferences = 100.0 * (rng.permutation(size)[:count, None] == np.arange(size))
        for learner, preference in zip(learners[:-1], preferences, strict=False):
            learner.network.shift_outputs(preference)
        return tuple(learner.frozen() for learner in learners)
