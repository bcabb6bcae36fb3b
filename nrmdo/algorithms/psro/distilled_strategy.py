"""The time average of a neural new strategy."""

from nrmdo.algorithms.psro.new_strategy import LastIterate
from nrmdo.arrays import Bools, Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.imitation.distillation import distill, imitator
from nrmdo.learners.oracles.learner import Learner
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


class Distilled(LastIterate):
    """Joins the population as a network distilled from all that it chose while it learned."""

    def __init__(
        self, learner: Learner, share: float, game: Game, config: Config, seat: int
    ) -> None:
        super().__init__(learner, share)
        self._game, self._config, self._seat = game, config, seat
        self._reservoir = Reservoir(config.distill.reservoir_size)

    def learn(self, decisions: Trajectories, played: Bools, progress: Progress, rng: Rng) -> None:
        # Its own episodes alone, so that each iterate counts by its own reach.
        own = decisions.of(played)
        self._reservoir.add(own.observations, own.intended, rng)
        super().learn(decisions, played, progress, rng)

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]:
        settings, game = self._config.distill, self._game
        space = game.spaces[self._seat]
        actor = imitator(
            game.feature_count, settings.hidden, space, rng, settings.layer_norm, self._config.body
        )
        actor.network.to(self._config.device)
        average, statistics = distill(self._reservoir, actor, settings, rng)
        return average, super().finish(rng)[1] | {f"distill_{k}": v for k, v in statistics.items()}
