"""An OpenSpiel game behind the Game interface."""

import hashlib
import json
import random
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel

from nrmdo.arrays import Floats, Ints, Rng
from nrmdo.games.features import feature_reader, first_decision
from nrmdo.games.game import Turn
from nrmdo.games.openspiel_loading import load_turn_based, reseeded, with_defaults

CHANCE = int(pyspiel.PlayerId.CHANCE)
TERMINAL = int(pyspiel.PlayerId.TERMINAL)


def zero_sum_return(state: pyspiel.State) -> float:
    """Seat 0's return so far, a constant sum shifted away.

    Read from `returns()`, since `rewards()` repeats its last value at chance nodes.
    """
    first, second = state.returns()
    return (first - second) / 2


def draw_outcome(state: pyspiel.State, uniform: float) -> int:
    for action, probability in state.chance_outcomes():  # noqa: B007
        uniform -= probability
        if uniform < 0:
            break
    return action


class OpenSpielGame:
    def __init__(self, name: str, description: dict[str, Any]) -> None:
        self.name = name
        self.description = description
        self.spiel = load_turn_based(name, description)
        self.identity = json.dumps(with_defaults(description), sort_keys=True)
        self.read_features = feature_reader(name, self.spiel)
        state = first_decision(self.spiel)
        self.feature_count = len(self.read_features(state, max(state.current_player(), 0)))
        self.action_count: int = self.spiel.num_distinct_actions()
        kind = self.spiel.get_type()
        self.samples_chance = kind.chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
        self.pays_early = kind.reward_model == pyspiel.GameType.RewardModel.REWARDS

    def start(self, episodes: int, rng: Rng) -> "OpenSpielBatch":
        seed = int(rng.integers(1, 2**31))
        spiel = self.spiel
        if self.samples_chance:
            spiel = load_turn_based(self.name, reseeded(self.description, seed))
        return OpenSpielBatch(self, [spiel.new_initial_state() for _ in range(episodes)], seed)

    def rules_digest(self) -> str | None:
        """Changes whenever the rules may have. None if they live in a user's own code."""
        digest = hashlib.sha256(f"{pyspiel.__version__} {self.identity}".encode())
        pending = [self.description]
        while pending:
            parameters = dict(pending.pop())
            pending += [value for value in parameters.values() if isinstance(value, dict)]
            if parameters.get("filename"):
                digest.update(Path(parameters["filename"]).read_bytes())
            module = type(pyspiel.load_game(parameters.pop("name"), parameters)).__module__
            if module.partition(".")[0] not in ("pyspiel", "open_spiel"):
                return None
        return digest.hexdigest()


class OpenSpielBatch:
    def __init__(self, game: OpenSpielGame, states: list[pyspiel.State], seed: int) -> None:
        self.returns: Floats = np.zeros(len(states))
        self._game = game
        self._uniform = random.Random(seed).random  # far cheaper than numpy, one at a time
        self._waiting: list[tuple[int, pyspiel.State, int]] = []
        for episode, state in enumerate(states):
            self._settle(episode, state)

    def turn(self) -> Turn:
        game, count = self._game, len(self._waiting)
        features = np.empty((count, game.feature_count), np.float32)
        actions: list[int] = []
        widths = []
        for row, (_, state, seat) in enumerate(self._waiting):
            features[row] = game.read_features(state, seat)
            choices = state.legal_actions()
            actions += choices
            widths.append(len(choices))
        legal = np.zeros((count, game.action_count), bool)
        legal[np.arange(count).repeat(widths), actions] = True
        episodes = np.array([entry[0] for entry in self._waiting], np.int64)
        seats = np.array([entry[2] for entry in self._waiting], np.int64)
        return Turn(episodes, seats, features, legal)

    def step(self, actions: Ints) -> None:
        waiting, self._waiting = self._waiting, []
        for (episode, state, _), action in zip(waiting, actions.tolist(), strict=True):
            state.apply_action(action)
            self._settle(episode, state)

    def _settle(self, episode: int, state: pyspiel.State) -> None:
        """Let chance move until a seat must, or the episode ends."""
        while (seat := state.current_player()) == CHANCE:
            state.apply_action(draw_outcome(state, self._uniform()))
        if seat != TERMINAL:
            self._waiting.append((episode, state, seat))
        if seat == TERMINAL or self._game.pays_early:
            self.returns[episode] = zero_sum_return(state)
