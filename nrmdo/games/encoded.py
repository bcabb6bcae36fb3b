"""Gives a game's seats another view, or a history of their own observations and actions.

The features are the current observation, and then one entry for each earlier decision of the seat,
the latest first. An entry is that decision's observation, its action, and a 1. The entries of
decisions that the seat has yet to make are 0. docs/games.md describes this for users.
"""

from typing import Any

import numpy as np

from nrmdo.arrays import SEATS, Array, Floats, Ints, Rng
from nrmdo.config.encoding import PLAIN, Encoding
from nrmdo.errors import UsageError
from nrmdo.games.game import Batch, Game, Turn
from nrmdo.games.holdem.rules import Holdem
from nrmdo.games.openspiel.features import OBSERVATION_TENSOR
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.games.openspiel.loading import MAX_WIDTH
from nrmdo.games.spaces import is_continuous, own_actions, width
from nrmdo.games.states import State, StateBatch, StateGame


def encoded(game: Game, encoding: Encoding) -> Game:
    """Returns the game with those features, which is the game itself if they are its own."""
    return game if effective(game, encoding) == PLAIN else EncodedGame(game, encoding)


def effective(game: Game, encoding: Encoding) -> Encoding:
    """Returns the encoding without its view, if the game has only one view to give."""
    has_choice = isinstance(game, SpielGame) and game.view != OBSERVATION_TENSOR
    return encoding if has_choice else encoding._replace(view="auto")


class EncodedGame:
    """Plays as `base` does, with the features that the encoding asks for."""

    def __init__(self, base: Game, encoding: Encoding) -> None:
        self.base, self.encoding = base, effective(base, encoding)
        self.viewed = base  # the game with that view, and without a history
        if isinstance(base, SpielGame) and self.encoding.view != "auto":
            self.viewed = base.with_view(self.encoding.view)
        self.name, self.identity, self.files = base.name, base.identity, base.files
        self.spaces = base.spaces
        self.has_perfect_information: bool = getattr(base, "has_perfect_information", False)
        self._codes = base.action_codes if isinstance(base, StateGame) else None
        code_width = max(map(width, self.spaces)) if self._codes is None else self._codes.shape[1]
        self.entry_width = self.viewed.feature_count + code_width + 1
        self.feature_count = self.viewed.feature_count + encoding.history * self.entry_width
        if encoding.history and self.feature_count > MAX_WIDTH:
            most = max(MAX_WIDTH - self.viewed.feature_count, 0) // self.entry_width
            raise UsageError(
                f"history={encoding.history} gives {self.name} {self.feature_count:,} features, "
                f"and the limit is {MAX_WIDTH:,}. Set history to {most} or less."
            )

    @property
    def layout(self) -> Any:
        """The layout of the current observation, which comes first among the features."""
        return getattr(self.viewed, "layout", None)

    def start(self, episodes: int, rng: Rng) -> Batch:
        batch = self.viewed.start(episodes, rng)
        return _HistoryBatch(self, batch) if self.encoding.history else batch

    def entries(self, seat: int, observations: Floats, actions: Array) -> Floats:
        """Returns [N, entry_width] what the seat remembers of those decisions."""
        entries = np.zeros((len(actions), self.entry_width), np.float32)
        codes = entries[:, observations.shape[1] : -1]
        entries[:, : observations.shape[1]], entries[:, -1] = observations, 1
        if is_continuous(self.spaces[seat]):
            codes[:, : actions.shape[1]] = actions
        elif self._codes is not None:
            codes[:] = self._codes[actions]
        else:
            codes[np.arange(len(actions)), actions] = 1
        return entries

    def columns(self, encoding: Encoding) -> Ints:
        """Returns where the features of an encoding that this one covers stand among its own."""
        view, count = effective(self.base, encoding).view, self.viewed.feature_count
        observation = np.arange(count)
        if view != self.encoding.view:
            observation = np.split(observation, [self.base.feature_count])[view == "observation"]
        entry = np.r_[observation, count : self.entry_width]
        starts = count + self.entry_width * np.arange(encoding.history)
        return np.r_[observation, (starts[:, None] + entry).ravel()]


class _Histories:
    """Keeps both seats' entries in each of several episodes."""

    def __init__(self, game: EncodedGame, episodes: int) -> None:
        self._game, size = game, game.encoding.history * game.entry_width
        self._entries = np.zeros((len(SEATS), episodes, size), np.float32)

    def features(self, seats: Ints, episodes: Ints, observations: Floats) -> Floats:
        return np.hstack([observations, self._entries[seats, episodes]], dtype=np.float32)

    def add(self, seat: int, episodes: Ints, observations: Floats, actions: Array) -> None:
        entries, step = self._entries[seat], self._game.entry_width
        entries[episodes, step:] = entries[episodes, :-step]
        entries[episodes, :step] = self._game.entries(seat, observations, actions)


class _HistoryBatch:
    def __init__(self, game: EncodedGame, base: Batch) -> None:
        self.base, self._spaces = base, game.spaces
        self.returns = base.returns  # the base fills it in place
        self._histories = _Histories(game, len(base.returns))

    def turn(self) -> Turn:
        self._turn = turn = self.base.turn()
        features = self._histories.features(turn.seats, turn.episodes, turn.features)
        return turn._replace(features=features)

    def step(self, actions: Array) -> None:
        episodes, seats, observations, _ = self._turn
        for seat, space in zip(SEATS, self._spaces, strict=True):
            rows = np.flatnonzero(seats == seat)
            played = own_actions(space, actions[rows])
            self._histories.add(seat, episodes[rows], observations[rows], played)
        self.base.step(actions)


def state_batch(batch: Batch) -> StateBatch | None:
    """Returns the batch that holds the episodes' states, if they are played on states."""
    base = batch.base if isinstance(batch, _HistoryBatch) else batch
    return base if isinstance(base, StateBatch) else None


class EpisodeEncoder:
    """Follows one episode that its caller steps on the game's states, and gives its features."""

    def __init__(self, game: Game) -> None:
        viewed = game.viewed if isinstance(game, EncodedGame) else game
        assert isinstance(viewed, StateGame)
        self._read, self._episode = viewed.read_features, np.zeros(1, int)
        self._histories: _Histories | None = None
        if isinstance(game, EncodedGame) and game.encoding.history:
            self._histories = _Histories(game, 1)

    def features(self, state: State) -> Floats:
        """Returns [1, F] the features of the seat to move."""
        seat = state.current_player()
        observation = np.array([self._read(state, seat)], np.float32)
        if self._histories is None:
            return observation
        return self._histories.features(np.array([seat]), self._episode, observation)

    def record(self, state: State, action: int) -> None:
        """Notes the action of the seat to move. Call it before the action is applied."""
        if self._histories is not None:
            seat = state.current_player()
            observation = self._read(state, seat)[None]
            self._histories.add(seat, self._episode, observation, np.array([action]))


def base_of(game: Game) -> Game:
    """Returns the game with its own features."""
    return game.base if isinstance(game, EncodedGame) else game


def holdem_of(game: Game) -> Holdem | None:
    """Returns the rules of a limit hold'em game, whatever its features, or None for any other."""
    base = base_of(game)
    return base.holdem if isinstance(base, OpenSpielGame) else None


def big_blind_of(game: Game) -> int | None:
    """Returns the big blind in chips of any `universal_poker` game, or None for another game."""
    base = base_of(game)
    if not isinstance(base, OpenSpielGame) or base.description["name"] != "universal_poker":
        return None
    return max(map(int, base.spiel.get_parameters()["blind"].split()[:2]), default=0) or None
