"""Builds the neural learners. Every network of a run comes from `LearnerFactory.network`."""

import copy
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from nrmdo.arrays import SEATS, Ints, PerSeat, Rng
from nrmdo.config.learning import DdqnSettings
from nrmdo.config.schema import Config
from nrmdo.games.layouts import Layout, Poker, layout_of
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.learners.capacities import buffer_capacity
from nrmdo.learners.imitation.nfsp import Nfsp
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.learners.oracles.ppo import Ppo, Schedule
from nrmdo.learners.oracles.user_context import Context
from nrmdo.learners.oracles.user_oracle import UserOracle
from nrmdo.learners.regret.critics import CentralCritic
from nrmdo.learners.regret.joint_states import JointView
from nrmdo.learners.regret.joint_views import BothHands, LatestObservations, action_codes
from nrmdo.learners.regret.minimizer import RegretMinimizer, outputs_per_action
from nrmdo.learners.self_play import LastIterate, SelfPlayLearner
from nrmdo.networks.network import Architecture, Network
from nrmdo.networks.torsos import build_torso
from nrmdo.policies.network import Actor
from nrmdo.policies.policy import Member
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.statistics import FeatureScaling

_GAUSSIANS = 4  # An average of continuous policies has several modes.
_CHANNELS = {"grid": 16, "cards": 32, "poker": 64}  # The default of `channels`.


class LearnerFactory:
    """Builds one seat's learners. In a restricted game, `space` is the seat's actions there."""

    def __init__(
        self, context: GameContext, config: Config, seat: int, rng: Rng, space: Space | None = None
    ) -> None:
        self._context, self._config, self._seat, self._rng = context, config, seat, rng
        self._space = context.game.spaces[seat] if space is None else space
        # Meta-actions are not the game's own, even if there happen to be as many.
        self._has_game_actions = space is None and not is_continuous(self._space)
        self._user_network = config.user_network
        has_layout = config.torso != "mlp" and self._user_network is None
        self._layout = layout_of(context.game) if has_layout else None
        self._unshared: deque[Network] | None = None  # Seat 0's networks, which seat 1 will share.
        self.user_context: Context | None = None  # What a user's oracle sees of the run.

    @staticmethod
    def for_self_play(
        context: GameContext, config: Config, game: RestrictedGame, rng: Rng
    ) -> PerSeat["LearnerFactory"]:
        """Returns both seats' factories, of which seat 0's must be asked first.

        If the seats are alike, the networks that they then build in turn share their weights.
        """
        spaces = [game.spaces[seat] if game.has_meta_actions(seat) else None for seat in SEATS]
        pair = tuple(LearnerFactory(context, config, s, rng, spaces[s]) for s in SEATS)
        layout = pair[0]._layout
        if layout and layout.seats_alike and spaces == [None, None]:
            pair[0]._unshared = pair[1]._unshared = deque()
        return pair

    def network(
        self,
        outputs: int,
        hidden: Sequence[int],
        layer_norm: bool = True,
        activation: str = "relu",
        heads: int = 0,  # How many of the outputs each discrete action has.
        dueling: bool = False,  # Whether even a perceptron's actions share a term.
        has_legal: bool = False,  # Whether the learner passes it the legal actions.
    ) -> Network:
        """Returns a new network for the seat's observations. A user's torso gets them unscaled."""
        features, readout = self._context.game.feature_count, None
        if heads and self._has_game_actions and (isinstance(self._layout, Layout) or dueling):
            readout = {"actions": width(self._space), "heads": heads}
        torso, scaling = self._torso(hidden, layer_norm, activation, has_legal), self._scaling()
        network = self._built(Architecture(features, outputs, torso, scaling is not None, readout))
        if scaling is not None:
            network.restore({"scaling.offset": scaling.offset, "scaling.unit": scaling.unit})
        if self._unshared is not None and self._seat == 0:
            self._unshared.append(network)
        elif self._unshared:
            network.share_weights(self._unshared.popleft())
        return network

    def _torso(
        self, hidden: Sequence[int], layer_norm: bool, activation: str, has_legal: bool
    ) -> dict[str, Any]:
        """Returns the description of the run's torso."""
        perceptron = {"hidden": [*hidden], "layer_norm": layer_norm, "activation": activation}
        if self._user_network is not None:
            return {"kind": "user"}
        if (layout := self._layout) is None:
            return {"kind": "mlp", **perceptron}
        channels = self._config.channels or _CHANNELS[layout.kind]
        arguments: dict[str, Any] = {"channels": channels, "perceptron": perceptron}
        if isinstance(layout, Layout):
            arguments = {"seat": self._seat, **arguments}
        if layout.kind != "grid" and self._config.hand_strength:
            arguments["hand_strength"] = True
            first, second = self._context.game.spaces
            if layout.kind == "cards" and has_legal and self._has_game_actions and first == second:
                arguments["legal_width"] = width(first)
        return {"kind": layout.kind, "layout": layout.description(), **arguments}

    def _scaling(self) -> FeatureScaling | None:
        if self._user_network is not None or isinstance(self._layout, Poker):
            return None
        scaling = self._context.statistics(self._config).scalings[self._seat]
        if scaling is None or self._layout is None:
            return scaling
        return scaling.alike_within(self._layout.plane_features(self._seat).T)

    def _built(self, architecture: Architecture) -> Network:
        return Network(architecture, self._rng, self._user_network).to(self._config.device)

    def oracle(self, start: Member | None = None) -> NeuralLearner:
        """Returns the learner that `oracle` names, with part of its weights from `start`."""
        config = self._config
        if config.oracle == "ppo" or is_continuous(self._space):
            return self.ppo(start)
        if "oracle" in config.user_parts:
            make = config.user_parts["oracle"]
            return UserOracle(self.q_network(start), make, self._rng, self.user_context)
        return Ddqn(self.q_network(start), self.ddqn_settings())

    def ddqn_settings(self) -> DdqnSettings:
        """Returns those settings with a replay buffer that fits in the memory allowed."""
        size = buffer_capacity(self._context, self._config, self._config.ddqn.replay_size)
        return self._config.changed("ddqn", replay_size=size).ddqn

    def q_network(self, start: Member | None = None) -> Network:
        settings = self._config.ddqn
        is_dueling = settings.dueling and "oracle" not in self._config.user_parts
        network = self.network(
            width(self._space) + is_dueling, settings.hidden, settings.layer_norm, heads=1
        )
        if start is not None and settings.warm_start:
            network.blend(start.arrays, settings.warm_start)
        return network

    def ppo(self, start: Member | None = None, **schedule: Schedule) -> Ppo:
        settings = self._config.ppo

        def initialized(outputs: int, heads: int, gain: float) -> Network:
            layers = settings.hidden, settings.layer_norm, settings.activation
            network = self.network(outputs, *layers, heads, has_legal=True)
            if settings.activation == "tanh":
                network.orthogonalize(gain, self._rng)
            else:
                network.scale_outputs(0.1)  # It then begins by trying everything.
            return network

        network = initialized(Ppo.output_count(self._space), 1, 0.01)
        if start is not None and settings.warm_start:
            network.blend(start.arrays, settings.warm_start)
        critic = initialized(1, 0, 1.0) if settings.value_network else None
        return Ppo(network, self._space, settings, critic, **schedule)

    def imitator(self, hidden: Sequence[int], layer_norm: bool = True) -> Actor:
        """Returns an untrained actor that can play any mix of the seat's actions."""
        if is_continuous(self._space):
            outputs = _GAUSSIANS * (1 + 2 * width(self._space))
            return Actor(self.network(outputs, hidden, layer_norm), "gaussians")
        network = self.network(width(self._space), hidden, layer_norm, heads=1, has_legal=True)
        return Actor(network, "softmax")

    def last_iterate(self) -> SelfPlayLearner:
        return LastIterate(self.oracle())

    def nfsp(self) -> SelfPlayLearner:
        settings = self._config.nfsp
        constant = {"learning_rate": settings.q_learning_rate, "decay": 0.0}
        constant |= dict.fromkeys(("exploration", "final_exploration"), settings.exploration)
        config = self._config.changed("ddqn", replay_size=settings.replay_size, **constant)
        config = config.changed("ppo", decay=0.0)
        factory = copy.copy(self)
        factory._config = config
        learner = factory.oracle()
        capacity = buffer_capacity(self._context, config, settings.reservoir_size)
        return Nfsp(learner, self.imitator(settings.hidden), capacity, settings)

    def regret_minimizer(self) -> RegretMinimizer:
        settings = self._config.neural_regret
        heads = outputs_per_action(settings)
        outputs = heads * width(self._space)
        network = self.network(
            outputs, settings.hidden, heads=heads, dueling=settings.dueling, has_legal=True
        )
        network.scale_outputs(0.0)  # It has no regrets yet, and so plays uniformly.
        return RegretMinimizer(network, settings)

    def central_critic(self, outputs: int, columns: PerSeat[Ints]) -> CentralCritic:
        """Returns the critic of both seats. The seats' own networks scale and code its inputs."""
        settings, features = self._config.neural_regret, self._context.game.feature_count
        torso = self._torso(settings.hidden, True, "relu", has_legal=True)
        view: JointView = LatestObservations(action_codes(outputs))
        if isinstance(self._layout, Poker):
            torso["kind"], view = "poker_critic", BothHands(self._layout.rules)
        elif torso["kind"] != "mlp":
            inner = build_torso(torso, features, np.random.default_rng(0), self._user_network)
            torso = {"kind": "joint", "observation": torso, "features": features}
            torso["hidden"], features = list(settings.hidden[-1:]), inner.code_width or features
        network = self._built(Architecture(view.width(features), outputs, torso))
        network.scale_outputs(0.0)
        return CentralCritic(network, view, columns, settings)
