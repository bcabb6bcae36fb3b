"""The random policies that each population starts with."""

from dataclasses import dataclass

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration
from nrmdo.arrays import SEATS, Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous, width
from nrmdo.learners.factory import make_neural
from nrmdo.policies.policy import Member


@dataclass(frozen=True)
class RandomMembers:
    """Expands each population without playing an episode."""

    game: Game
    config: Config
    count: int

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        return Expansion(tuple(_members(self.game, self.config, s, self.count, rng) for s in SEATS))


def _members(game: Game, config: Config, seat: int, count: int, rng: Rng) -> tuple[Member, ...]:
    """Each has a favourite action of its own, and plays it wherever it may.

    Not so the last, since the first best response starts from its weights.
    """
    space = game.spaces[seat]
    learners = [make_neural(game, config, seat, rng) for _ in range(count)]
    size = width(space)
    if is_continuous(space):  # a Latin hypercube: each coordinate is spread evenly over the box
        evenly = np.linspace(-1, 1, 2 * count - 1)[1::2]
        favourites = rng.permuted(np.tile(evenly[:, None], size), axis=0)
    else:
        favourites = 100.0 * (rng.permutation(size)[:count, None] == np.arange(size))
    for learner, favourite in zip(learners[:-1], favourites, strict=False):
        learner.network.shift_outputs(favourite)
    return tuple(learner.frozen() for learner in learners)
