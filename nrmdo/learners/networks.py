"""The neural learners, and the time average of a neural new strategy."""

import numpy as np

from nrmdo.algorithms.psro.new_strategy import LastIterate
from nrmdo.arrays import Bools, Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous, width
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.ddqn import Ddqn
from nrmdo.learners.distillation import distill, imitator
from nrmdo.learners.learner import Clock, Learner
from nrmdo.learners.neural import NeuralLearner
from nrmdo.learners.nfsp import Nfsp
from nrmdo.learners.ppo import Ppo
from nrmdo.learners.regret import RegretMinimizer
from nrmdo.learners.self_play import Latest, Side
from nrmdo.learners.user_oracle import UserOracle
from nrmdo.play.episodes import Decisions
from nrmdo.policies.network import Network
from nrmdo.policies.policy import Member


def make_neural(
    game: Game, config: Config, seat: int, rng: Rng, start: Member | None = None
) -> NeuralLearner:
    space = game.spaces[seat]
    is_ppo = config.oracle == "ppo" or is_continuous(space)
    settings = config.ppo if is_ppo else config.ddqn
    outputs = Ppo.output_count(space) if is_ppo else width(space)
    sizes = [game.feature_count, *settings.hidden, outputs]
    network = Network(sizes, rng, settings.layer_norm, config.body)
    if is_ppo:
        network.scale_outputs(0.1)  # so that it begins by trying everything
    if start is not None and settings.warm_start:
        network.blend(start.arrays, settings.warm_start)
    network.to(config.device)
    if "oracle" in config.user_parts:
        return UserOracle(network, config.user_parts["oracle"], rng)
    return Ppo(network, space, config.ppo) if is_ppo else Ddqn(network, config.ddqn)


def random_members(
    game: Game, config: Config, seat: int, count: int, rng: Rng
) -> tuple[Member, ...]:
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


def make_regret_minimizer(game: Game, config: Config, seat: int, rng: Rng) -> RegretMinimizer:
    settings = config.neural_regret
    sizes = [game.feature_count, *settings.hidden, 2 * width(game.spaces[seat])]
    network = Network(sizes, rng, body=config.body)
    network.scale_outputs(0.0)  # no regret yet, and so uniform play
    return RegretMinimizer(network.to(config.device), settings)


def make_side(game: Game, config: Config, seat: int, rng: Rng) -> Side:
    """One seat of plain self-play, or of NFSP."""
    if config.algo == "self_play":
        return Latest(make_neural(game, config, seat, rng))
    settings = config.nfsp
    steady = {"learning_rate": settings.q_learning_rate, "decay": 0.0}
    steady["replay_size"] = settings.replay_size
    steady |= dict.fromkeys(("exploration", "final_exploration"), settings.exploration)
    changes = {
        "ddqn": config.ddqn.model_copy(update=steady),
        "ppo": config.ppo.model_copy(update={"decay": 0.0}),
    }
    learner = make_neural(game, config.model_copy(update=changes), seat, rng)
    average = imitator(
        game.feature_count, settings.hidden, game.spaces[seat], rng, body=config.body
    )
    average.network.to(config.device)
    return Nfsp(learner, average, settings)


class Distilled(LastIterate):
    """Joins the population as a network distilled from all that it chose while it learned."""

    def __init__(self, learner: Learner, game: Game, config: Config, seat: int) -> None:
        super().__init__(learner)
        self._game, self._config, self._seat = game, config, seat
        self._reservoir = Reservoir(config.distill.reservoir_size)

    def learn(self, decisions: Decisions, played: Bools, clock: Clock, rng: Rng) -> None:
        # Its own episodes alone, so that each iterate counts by its own reach.
        own = decisions.of(played)
        self._reservoir.add(own.observations, own.intended, rng)
        super().learn(decisions, played, clock, rng)

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]:
        settings, game = self._config.distill, self._game
        space = game.spaces[self._seat]
        actor = imitator(
            game.feature_count, settings.hidden, space, rng, settings.layer_norm, self._config.body
        )
        actor.network.to(self._config.device)
        average, statistics = distill(self._reservoir, actor, settings, rng)
        return average, super().finish(rng)[1] | {f"distill_{k}": v for k, v in statistics.items()}
