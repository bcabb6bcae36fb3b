"""The neural learner, and the time average of a neural new strategy."""

import numpy as np

from nrmdo.algorithms.new_strategy import LastIterate
from nrmdo.arrays import Bools, Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.oracles.buffers import Reservoir
from nrmdo.oracles.ddqn import Ddqn
from nrmdo.oracles.distillation import distill
from nrmdo.oracles.learner import Clock, Learner
from nrmdo.play.episodes import Decisions
from nrmdo.policies.network import Network
from nrmdo.policies.policy import Member


def make_ddqn(game: Game, config: Config, rng: Rng, start: Member | None) -> Learner:
    sizes = [game.feature_count, *config.ddqn.hidden, game.action_count]
    network = Network(sizes, rng, config.ddqn.layer_norm)
    if start is not None and config.ddqn.warm_start:
        network.blend(start.arrays, config.ddqn.warm_start)
    return Ddqn(network.to(config.device), config.ddqn)


class Distilled(LastIterate):
    """Joins the population as a network distilled from all that it chose while it learned."""

    def __init__(self, learner: Learner, game: Game, config: Config) -> None:
        super().__init__(learner)
        self._game, self._config = game, config
        self._reservoir = Reservoir(config.distill.reservoir_size)

    def learn(self, decisions: Decisions, played: Bools, clock: Clock, rng: Rng) -> None:
        # Its own episodes alone, so that each iterate counts by its own reach.
        rows = np.flatnonzero(played[decisions.episodes])
        self._reservoir.add(decisions.observations[rows], decisions.intended[rows], rng)
        super().learn(decisions, played, clock, rng)

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]:
        settings, game = self._config.distill, self._game
        network = Network(
            [game.feature_count, *settings.hidden, game.action_count], rng, settings.layer_norm
        )
        average, statistics = distill(
            self._reservoir, network.to(self._config.device), settings, rng
        )
        return average, super().finish(rng)[1] | {f"distill_{k}": v for k, v in statistics.items()}
