"""Builds the neural learners. Every network of a run comes from `LearnerFactory.network`."""

from collections.abc import Sequence
from typing import Any

from nrmdo.arrays import Ints, PerSeat, Rng
from nrmdo.config.learning import DdqnSettings
from nrmdo.config.schema import Config
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.learners.capacities import buffer_capacity
from nrmdo.learners.imitation.nfsp import Nfsp
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.learners.oracles.ppo import Ppo, Schedule
from nrmdo.learners.oracles.user_oracle import UserOracle
from nrmdo.learners.regret.critics import CentralCritic
from nrmdo.learners.regret.joint_states import JointStates, action_codes
from nrmdo.learners.regret.minimizer import RegretMinimizer, outputs_per_action
from nrmdo.learners.self_play import LastIterate, SelfPlayLearner
from nrmdo.networks.network import Architecture, Network
from nrmdo.policies.network import Actor
from nrmdo.policies.policy import Member
from nrmdo.rollouts.context import GameContext

_GAUSSIANS = 4  # An average of continuous policies has several modes.


class LearnerFactory:
    """Builds one seat's learners. In a restricted game, `space` is the seat's actions there."""

    def __init__(
        self, context: GameContext, config: Config, seat: int, rng: Rng, space: Space | None = None
    ) -> None:
        self._context, self._config, self._seat, self._rng = context, config, seat, rng
        self._space = context.game.spaces[seat] if space is None else space
        self._user_network = config.user_network

    def network(
        self, outputs: int, hidden: Sequence[int], layer_norm: bool = True, activation: str = "relu"
    ) -> Network:
        """Returns a new network for the seat's observations. A user's torso gets them unscaled."""
        features = self._context.game.feature_count
        if self._user_network is not None:
            return self._built(Architecture(features, outputs, {"kind": "user"}))
        scaling = self._context.statistics(self._config).scalings[self._seat]
        torso = _perceptron(hidden, layer_norm, activation)
        network = self._built(Architecture(features, outputs, torso, scaling is not None))
        if scaling is not None:
            network.restore({"scaling.offset": scaling.offset, "scaling.unit": scaling.unit})
        return network

    def _built(self, architecture: Architecture) -> Network:
        return Network(architecture, self._rng, self._user_network).to(self._config.device)

    def oracle(self, start: Member | None = None) -> NeuralLearner:
        """Returns the learner that `oracle` names, with part of its weights from `start`."""
        config = self._config
        if config.oracle == "ppo" or is_continuous(self._space):
            return self.ppo(start)
        if "oracle" in config.user_parts:
            return UserOracle(self.q_network(start), config.user_parts["oracle"], self._rng)
        return Ddqn(self.q_network(start), self.ddqn_settings())

    def ddqn_settings(self) -> DdqnSettings:
        """Returns those settings with a replay buffer that fits in the memory allowed."""
        size = buffer_capacity(self._context, self._config, self._config.ddqn.replay_size)
        return self._config.changed("ddqn", replay_size=size).ddqn

    def q_network(self, start: Member | None = None) -> Network:
        settings = self._config.ddqn
        is_dueling = settings.dueling and "oracle" not in self._config.user_parts
        network = self.network(
            width(self._space) + is_dueling, settings.hidden, settings.layer_norm
        )
        if start is not None and settings.warm_start:
            network.blend(start.arrays, settings.warm_start)
        return network

    def ppo(self, start: Member | None = None, **schedule: Schedule) -> Ppo:
        settings = self._config.ppo

        def initialized(outputs: int, gain: float) -> Network:
            network = self.network(
                outputs, settings.hidden, settings.layer_norm, settings.activation
            )
            if settings.activation == "tanh":
                network.orthogonalize(gain, self._rng)
            else:
                network.scale_outputs(0.1)  # It then begins by trying everything.
            return network

        network = initialized(Ppo.output_count(self._space), 0.01)
        if start is not None and settings.warm_start:
            network.blend(start.arrays, settings.warm_start)
        critic = initialized(1, 1.0) if settings.value_network else None
        return Ppo(network, self._space, settings, critic, **schedule)

    def imitator(self, hidden: Sequence[int], layer_norm: bool = True) -> Actor:
        """Returns an untrained actor that can play any mix of the seat's actions."""
        if is_continuous(self._space):
            outputs = _GAUSSIANS * (1 + 2 * width(self._space))
            return Actor(self.network(outputs, hidden, layer_norm), "gaussians")
        return Actor(self.network(width(self._space), hidden, layer_norm), "softmax")

    def last_iterate(self) -> SelfPlayLearner:
        return LastIterate(self.oracle())

    def nfsp(self) -> SelfPlayLearner:
        settings = self._config.nfsp
        constant = {"learning_rate": settings.q_learning_rate, "decay": 0.0}
        constant |= dict.fromkeys(("exploration", "final_exploration"), settings.exploration)
        config = self._config.changed("ddqn", replay_size=settings.replay_size, **constant)
        config = config.changed("ppo", decay=0.0)
        learner = LearnerFactory(self._context, config, self._seat, self._rng, self._space).oracle()
        capacity = buffer_capacity(self._context, config, settings.reservoir_size)
        return Nfsp(learner, self.imitator(settings.hidden), capacity, settings)

    def regret_minimizer(self) -> RegretMinimizer:
        settings = self._config.neural_regret
        network = self.network(outputs_per_action(settings) * width(self._space), settings.hidden)
        network.scale_outputs(0.0)  # It has no regrets yet, and so plays uniformly.
        return RegretMinimizer(network, settings)

    def central_critic(self, outputs: int, columns: PerSeat[Ints]) -> CentralCritic:
        """Returns the critic of both seats. The seats' own networks scale its inputs."""
        settings, features = self._config.neural_regret, self._context.game.feature_count
        torso = _perceptron(settings.hidden)
        if self._user_network is not None:
            torso = {"kind": "joint", "observation": {"kind": "user"}, "features": features}
            torso["hidden"] = list(settings.hidden[-1:])
        inputs = JointStates.width(features, action_codes(outputs))
        network = self._built(Architecture(inputs, outputs, torso))
        network.scale_outputs(0.0)
        return CentralCritic(network, columns, settings)


def _perceptron(
    hidden: Sequence[int], layer_norm: bool = True, activation: str = "relu"
) -> dict[str, Any]:
    return {"kind": "mlp", "hidden": [*hidden], "layer_norm": layer_norm, "activation": activation}
