"""Making the neural learners, each with a new network."""

from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous, width
from nrmdo.learners.imitation.distillation import imitator
from nrmdo.learners.imitation.nfsp import Nfsp
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.learners.oracles.ppo import Ppo
from nrmdo.learners.oracles.user_oracle import UserOracle
from nrmdo.learners.regret.minimizer import RegretMinimizer, outputs_per_action
from nrmdo.learners.self_play import Latest, SelfPlayLearner
from nrmdo.policies.network import Network
from nrmdo.policies.policy import Member


def make_neural(
    game: Game, config: Config, seat: int, rng: Rng, start: Member | None = None
) -> NeuralLearner:
    if config.oracle == "ppo" or is_continuous(game.spaces[seat]):
        return make_ppo(game, config, seat, rng, start)
    network = make_q_network(game, config, seat, rng, start)
    if "oracle" in config.user_parts:
        return UserOracle(network, config.user_parts["oracle"], rng)
    return Ddqn(network, config.ddqn)


def make_q_network(
    game: Game, config: Config, seat: int, rng: Rng, start: Member | None
) -> Network:
    settings = config.ddqn
    is_dueling = settings.dueling and "oracle" not in config.user_parts
    sizes = [game.feature_count, *settings.hidden, width(game.spaces[seat]) + is_dueling]
    network = Network(sizes, rng, settings.layer_norm, config.body)
    return _warmed(network, start, settings.warm_start).to(config.device)


def _warmed(network: Network, start: Member | None, share: float) -> Network:
    if start is not None and share:
        network.blend(start.arrays, share)
    return network


def make_ppo(game: Game, config: Config, seat: int, rng: Rng, start: Member | None = None) -> Ppo:
    space, settings = game.spaces[seat], config.ppo

    def made(outputs: int, gain: float) -> Network:
        sizes = [game.feature_count, *settings.hidden, outputs]
        network = Network(sizes, rng, settings.layer_norm, config.body, settings.activation)
        if settings.activation == "tanh":
            network.orthogonalize(gain, rng)
        else:
            network.scale_outputs(0.1)  # so that it begins by trying everything
        return network

    network = _warmed(made(Ppo.output_count(space), 0.01), start, settings.warm_start)
    critic = made(1, 1.0).to(config.device) if settings.value_network else None
    return Ppo(network.to(config.device), space, settings, critic)


def make_regret_minimizer(game: Game, config: Config, seat: int, rng: Rng) -> RegretMinimizer:
    settings = config.neural_regret
    outputs = outputs_per_action(settings) * width(game.spaces[seat])
    sizes = [game.feature_count, *settings.hidden, outputs]
    network = Network(sizes, rng, body=config.body)
    network.scale_outputs(0.0)  # no regret yet, and so uniform play
    return RegretMinimizer(network.to(config.device), settings)


def make_latest(game: Game, config: Config, seat: int, rng: Rng) -> SelfPlayLearner:
    return Latest(make_neural(game, config, seat, rng))


def make_nfsp(game: Game, config: Config, seat: int, rng: Rng) -> SelfPlayLearner:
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
