"""SP-PSRO's new strategy: a second learner, on the seat that the oracle plays against."""

import numpy as np

from nrmdo.arrays import Bools, Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.oracles.buffers import Reservoir
from nrmdo.oracles.distillation import distill
from nrmdo.oracles.learner import Clock, Learner
from nrmdo.play.episodes import Decisions
from nrmdo.policies.network import Network
from nrmdo.policies.policy import Member


class LastIterate:
    """Joins the population as it stands at the end."""

    def __init__(self, learner: Learner) -> None:
        self.learner = learner

    def learn(self, decisions: Decisions, played: Bools, clock: Clock, rng: Rng) -> None:
        """`played` [episodes] marks its own episodes. It learns off-policy from the others too."""
        self.learner.learn(decisions, clock, rng)

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]:
        statistics = self.learner.statistics()
        return self.learner.frozen(), {f"new_strategy_{k}": v for k, v in statistics.items()}


class TimeAverage(LastIterate):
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
