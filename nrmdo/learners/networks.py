"""Making the neural learners, each with a new network."""

from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous, width
from nrmdo.learners.ddqn import Ddqn
from nrmdo.learners.distillation import imitator
from nrmdo.learners.neural import NeuralLearner
from nrmdo.learners.nfsp import Nfsp
from nrmdo.learners.ppo import Ppo
from nrmdo.learners.regret import RegretMinimizer
from nrmdo.learners.self_play import Latest, Side
from nrmdo.learners.user_oracle import UserOracle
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


def make_regret_minimizer(game: Game, config: Config, seat: int, rng: Rng) -> RegretMinimizer:
    settings = config.neural_regret
    sizes = [game.feature_count, *settings.hidden, 2 * width(game.spaces[seat])]
    network = Network(sizes, rng, body=config.body)
    network.scale_outputs(0.0)  # no regret yet, and so uniform play
    return RegretMinimizer(network.to(config.device), settings)


def make_latest(game: Game, config: Config, seat: int, rng: Rng) -> Side:
    return Latest(make_neural(game, config, seat, rng))


def make_nfsp(game: Game, config: Config, seat: int, rng: Rng) -> Side:
    settings = config.nfsp
    steady = {"learning_rate": settings.q_learning_rate, "decay": 0.0}
    steady["replay_size"] = settings.replay_size
    steady |= dict.fromkeys(("exploration", "final_exploration"), settings.exploration)
    learner = make_neural(
        game, config.changed("ddqn", **steady).changed("ppo", decay=0.0), seat, rng
    )
    average = imitator(
        game.feature_count, settings.hidden, game.spaces[seat], rng, body=config.body
    )
    average.network.to(config.device)
    return Nfsp(learner, average, settings)
