"""An OpenSpiel game behind the Game interface."""

import copy
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyspiel

from nrmdo.arrays import Floats, Ints, Rng
from nrmdo.config.encoding import View
from nrmdo.errors import UsageError
from nrmdo.games.game import Batch, MappedBatch, Turn
from nrmdo.games.holdem.deals import DealQueue, DealtStates
from nrmdo.games.holdem.rules import Holdem
from nrmdo.games.holdem.simulator import BatchedHoldem, HoldemBatch
from nrmdo.games.layouts import Cards, Grid, Poker
from nrmdo.games.openspiel.batched import batched_rules
from nrmdo.games.openspiel.features import (
    INFOSET_TENSOR,
    OBSERVATION_TENSOR,
    as_text,
    feature_reader,
    has_infoset_string,
    view_of,
)
from nrmdo.games.openspiel.layouts import openspiel_layout
from nrmdo.games.openspiel.loading import is_in_python, load_turn_based, reseeded, with_defaults
from nrmdo.games.states import Reader, State, StateGame, first_decision


class SpielGame(StateGame):
    """Wraps an OpenSpiel game that is loaded already, and turn-based."""

    def __init__(self, name: str, spiel: pyspiel.Game, source: pyspiel.Game | None = None) -> None:
        self._source = source  # a turn-based wrapper does not keep a Python game alive
        self.is_in_python = is_in_python(source or spiel)
        self.name, self.spiel, self.new_state = name, spiel, spiel.new_initial_state
        kind = spiel.get_type()
        self.has_perfect_information = kind.information == kind.Information.PERFECT_INFORMATION
        self.samples_chance = kind.chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
        self._example = state = self.new_state()
        self.apply_first_chance(state, lambda: 0.0)
        self.view = view_of(name, spiel)  # the tensor or string that the features come from
        self.layout: Grid | Cards | Poker | None = None
        self._set_reader(feature_reader(self.view, spiel, first_decision(state)))
        self.action_count = spiel.num_distinct_actions()
        self.names_infosets = kind.provides_information_state_string or has_infoset_string(state)
        self.pays_early = kind.reward_model == pyspiel.GameType.RewardModel.REWARDS

    @staticmethod
    def of(game: StateGame) -> "SpielGame":
        """Returns the same game, played on OpenSpiel's states."""
        if isinstance(game, SpielGame):
            return game
        on_states = SpielGame(game.name, game.spiel)
        on_states.identity, on_states.action_codes = game.identity, game.action_codes
        return on_states

    def _set_reader(self, read: Reader) -> None:
        self.read_features = read
        self.feature_count = len(read(self._example, max(self._example.current_player(), 0)))

    def with_view(self, view: View) -> Self:
        """Returns the same game with its observation tensor, alone or after its own features."""
        if not self.spiel.get_type().provides_observation_tensor:
            raise UsageError(
                f"view=observation needs an observation tensor, and {self.name} has none. Without "
                f"that setting, networks get its {self.view}."
            )
        game, read_own = copy.copy(self), self.read_features
        read = feature_reader(OBSERVATION_TENSOR, self.spiel, self._example)
        if view == "both":
            game._set_reader(lambda *at: np.concatenate([read_own(*at), read(*at)]))
        else:
            game._set_reader(read)
            game.layout = None  # It is of the tensor that this one replaces.
        game.view = view if view == "both" else OBSERVATION_TENSOR
        return game

    @property
    def simultaneous(self) -> pyspiel.Game | None:
        """The game as it was loaded, if its seats move at once there."""
        dynamics = self._source and self._source.get_type().dynamics
        return self._source if dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS else None

    @property
    def maps_actions(self) -> bool:
        """Whether illegal actions stand for a legal one, and a seat forgets which it chose."""
        return "action_mapping=True" in str(self.spiel)

    def shown(self, state: State, seat: int) -> str:
        # With nothing hidden, the information state is a list of moves and the observation a board.
        prefers_observation = self.has_perfect_information or not self.names_infosets
        if prefers_observation and self.spiel.get_type().provides_observation_string:
            return state.observation_string(seat)
        if self.names_infosets:
            return state.information_state_string(seat)
        return as_text(self.read_features(state, seat))

    def infoset_name(self, state: State, seat: int) -> str:
        if self.names_infosets:
            return state.information_state_string(seat)
        return self.shown(state, seat)


class OpenSpielGame(SpielGame):
    """Loads a game that OpenSpiel knows by name."""

    _deals: DealQueue | None = None

    def __init__(self, name: str, description: dict[str, Any]) -> None:
        super().__init__(name, *load_turn_based(name, description))
        self.description = description
        parameters = with_defaults(description)
        if self.spiel.get_type().short_name == description["name"]:
            # A default may follow another parameter, as Hex's rows follow its board_size.
            actual = self.spiel.get_parameters().items()
            parameters |= {k: v for k, v in actual if k in parameters and isinstance(v, int)}
        self.identity = json.dumps(parameters, sort_keys=True)
        self.files = tuple(
            hashlib.sha256(Path(layer["filename"]).read_bytes()).hexdigest()
            for layer in _layers(description)
            if layer.get("filename")
        )
        self.batched_rules = batched_rules(self.spiel)
        self.is_batched = self.batched_rules is not None
        self.layout = openspiel_layout(self.spiel)

    @property
    def holdem(self) -> Holdem | None:
        """The rules, if this is a limit hold'em game that has a batched simulator."""
        return self.batched_rules.rules if isinstance(self.batched_rules, BatchedHoldem) else None

    def start(self, episodes: int, rng: Rng) -> Batch:
        deals = self._deals.take(episodes) if self._deals else None
        if not self.is_batched or self.batched_rules is None:
            return super().start(episodes, rng) if deals is None else DealtStates(self, deals)
        if deals is not None and self.holdem:
            batch: Batch = HoldemBatch(self.holdem, deals)
        else:
            batch = self.batched_rules.start(episodes, rng)
        return batch if self.view == INFOSET_TENSOR else MappedBatch(batch, self._viewed)

    def with_deals(self, deals: Ints) -> "OpenSpielGame":
        """Returns the same game of hold'em, whose next episodes get those cards."""
        game = copy.copy(self)
        game._deals = DealQueue(deals)
        return game

    def _viewed(self, turn: Turn) -> Turn:
        return turn._replace(features=self.in_view(turn.features))

    def in_view(self, features: Floats) -> Floats:
        """Turns the information-state tensors of the batched rules into this game's features."""
        assert self.batched_rules is not None
        if self.view == INFOSET_TENSOR:
            return features
        observation = self.batched_rules.observation(features)
        return np.hstack([features, observation]) if self.view == "both" else observation

    def on_states(self) -> "OpenSpielGame":
        """Returns the same game, stepped by OpenSpiel and not by nrmdo's batched rules."""
        game = copy.copy(self)
        game.is_batched = False
        return game

    def initial_states(self, count: int, seed: int) -> list[State]:
        spiel = self.spiel
        if self.samples_chance:
            spiel = load_turn_based(self.name, reseeded(self.description, seed))[0]
        elif not self.is_in_python:  # In gin rummy a copy is a hundred times as quick.
            first = spiel.new_initial_state()
            return [first.clone() for _ in range(count)]
        return [spiel.new_initial_state() for _ in range(count)]

    def rules_digest(self) -> str | None:
        for parameters in _layers(self.description):
            module = type(pyspiel.load_game(parameters.pop("name"), parameters)).__module__
            if module.partition(".")[0] not in ("pyspiel", "open_spiel"):
                return None  # the rules are in the user's own code
        rules = f"{pyspiel.__version__} {self.identity} {self.files}"
        return hashlib.sha256(rules.encode()).hexdigest()


def _layers(description: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yields a copy of the description, and of each game's description within it."""
    yield dict(description)
    for value in description.values():
        if isinstance(value, dict):
            yield from _layers(value)
