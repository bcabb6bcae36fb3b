"""Games that are played one state object at a time, with the methods of OpenSpiel's State."""

import random
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pyspiel
from gymnasium.spaces import Discrete

from nrmdo.arrays import Floats, Ints, PerSeat, Rng
from nrmdo.games.game import Batch, Turn
from nrmdo.games.spaces import Space

CHANCE = int(pyspiel.PlayerId.CHANCE)
TERMINAL = int(pyspiel.PlayerId.TERMINAL)

State: TypeAlias = Any
Reader = Callable[[State, int], Floats]  # a seat's features; the next call may overwrite them


def zero_sum_return(state: State) -> float:
    """Returns half the difference of the seats' returns so far, which removes a constant sum.

    Read from `returns()`, since `rewards()` repeats its last value at chance nodes.
    """
    first, second = state.returns()
    return (first - second) / 2


def draw_outcome(state: State, uniform: float) -> int:
    """Returns the chance outcome that `uniform`, in [0, 1), picks: never one of probability 0."""
    chosen = -1
    for action, probability in state.chance_outcomes():
        if probability > 0:
            chosen, uniform = action, uniform - probability
            if uniform < 0:
                break
    return chosen


def first_decision(state: State) -> State:
    """Moves `state` past its chance events, in place, and returns it."""
    StateGame.apply_chance(state, lambda: 0.0)
    return state


class StateGame:
    """A Game whose states can also be walked, to compile it, and handed to OpenSpiel."""

    name: str
    identity: str
    feature_count: int
    action_count: int
    spiel: pyspiel.Game
    new_state: Callable[[], State]
    read_features: Reader
    files: tuple[str, ...] = ()
    names_infosets = True  # whether its states have information-state strings
    samples_chance = False  # whether it hides chance events in a generator of its own
    pays_early = False  # whether returns change before the end
    action_codes: Floats | None = None  # [actions, C] each one in a seat's history, if not one-hot

    @property
    def spaces(self) -> PerSeat[Space]:
        return (Discrete(self.action_count),) * 2

    def start(self, episodes: int, rng: Rng) -> Batch:
        seed = int(rng.integers(1, 2**31))
        return StateBatch(self, self.initial_states(episodes, seed), seed)

    def initial_states(self, count: int, seed: int) -> list[State]:
        return [self.new_state() for _ in range(count)]

    @cached_property
    def first_outcomes(self) -> tuple[Ints, Floats]:
        """The outcomes of a chance event at the start, and their probabilities; else empty.

        They are kept because a poker subgame has over a million, which take seconds to list.
        """
        state = self.new_state()
        is_listed = state.current_player() == CHANCE and not self.samples_chance
        outcomes = np.array(state.chance_outcomes() if is_listed else []).reshape(-1, 2)
        return outcomes[:, 0].astype(int), outcomes[:, 1]

    @cached_property
    def _first_totals(self) -> Floats:
        return self.first_outcomes[1].cumsum()

    def apply_first_chance(self, state: State, uniform: Callable[[], float]) -> int | None:
        """Draws and applies one of `first_outcomes` to a new state. Returns it, if there is one."""
        if not len(totals := self._first_totals):
            return None
        action = int(self.first_outcomes[0][totals.searchsorted(uniform() * totals[-1], "right")])
        state.apply_action(action)
        return action

    @staticmethod
    def apply_chance(state: State, uniform: Callable[[], float]) -> int:
        """Lets chance move until a seat must, or the episode ends. Returns who is to move then."""
        while (mover := state.current_player()) == CHANCE:
            state.apply_action(draw_outcome(state, uniform()))
        return mover

    def shown(self, state: State, seat: int) -> str:
        """Returns, as text, what a person who is to move in that seat may know."""
        raise NotImplementedError

    def infoset_name(self, state: State, seat: int) -> str:
        """Returns the infoset's label in an exported table."""
        return self.shown(state, seat)

    def rules_digest(self) -> str | None:
        """Returns a hash that changes whenever the rules may have, or None if none can."""
        return None


class StateBatch:
    def __init__(self, game: StateGame, states: list[State], seed: int) -> None:
        self.returns: Floats = np.zeros(len(states))
        self._game = game
        self._uniform = random.Random(seed).random  # far cheaper than numpy, one at a time
        self._waiting: list[tuple[int, State, int]] = []
        for episode, state in enumerate(states):
            self._begin(episode, state)

    def states(self, rows: Ints) -> list[State]:
        """Returns the states at those rows of the last turn."""
        return [self._waiting[row][1] for row in rows]

    def turn(self) -> Turn:
        game, count = self._game, len(self._waiting)
        features = np.empty((count, game.feature_count), np.float32)
        actions: list[int] = []
        counts = []
        for row, (_, state, seat) in enumerate(self._waiting):
            features[row] = game.read_features(state, seat)
            legal_actions = state.legal_actions()
            actions += legal_actions
            counts.append(len(legal_actions))
        legal = np.zeros((count, game.action_count), bool)
        legal[np.arange(count).repeat(counts), actions] = True
        episodes = np.array([entry[0] for entry in self._waiting], np.int64)
        seats = np.array([entry[2] for entry in self._waiting], np.int64)
        return Turn(episodes, seats, features, legal)

    def step(self, actions: Ints) -> None:
        waiting, self._waiting = self._waiting, []
        for (episode, state, _), action in zip(waiting, actions.tolist(), strict=True):
            state.apply_action(action)
            self._advance(episode, state)

    def _begin(self, episode: int, state: State) -> None:
        self._game.apply_first_chance(state, self._uniform)
        self._advance(episode, state)

    def _advance(self, episode: int, state: State) -> None:
        if (seat := self._game.apply_chance(state, self._uniform)) != TERMINAL:
            self._waiting.append((episode, state, seat))
        if seat == TERMINAL or self._game.pays_early:
            self.returns[episode] = zero_sum_return(state)
