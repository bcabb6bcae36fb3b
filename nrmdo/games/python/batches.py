"""A user's game that plays a whole batch of episodes at each step. docs/own_game.md has one."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from nrmdo.arrays import SEATS, Array, Floats, Ints, PerSeat, Rng
from nrmdo.games.game import Batch, Turn
from nrmdo.games.python.validator import Validator
from nrmdo.games.spaces import Space, is_continuous, width

_MEMBERS = ("feature_count", "spaces", "start")


class BatchedGame:
    """Checks every answer of the user's batches, and copies it, since they may reuse arrays."""

    is_batched = True
    identity: str
    files: tuple[str, ...]

    def __init__(self, name: str, game: Any, validator: Validator) -> None:
        if missing := [member for member in _MEMBERS if not hasattr(game, member)]:
            validator.fault(f"looks like a batched game, but lacks {', '.join(missing)}")
        if not (isinstance(game.feature_count, int | np.integer) and game.feature_count > 0):
            validator.fault(f"has the feature_count {game.feature_count!r:.80}, which is no count")
        spaces = game.spaces if isinstance(game.spaces, tuple | list) else ()
        if len(spaces) != len(SEATS) or not all(map(_is_supported, spaces)):
            validator.fault(
                f"has the spaces {game.spaces!r:.80}, where each of the two seats needs a "
                "Discrete that starts at 0, or a bounded Box of one dimension"
            )
        self.name, self.feature_count, self.validator = name, int(game.feature_count), validator
        self.spaces: PerSeat[Space] = tuple(spaces)
        self._game = game

    def start(self, episodes: int, rng: Rng) -> Batch:
        return _CheckedBatch(self, self._game.start(episodes, rng), episodes)


def _is_supported(space: Any) -> bool:
    if isinstance(space, Box):
        return len(space.shape) == 1 and space.is_bounded() and space.low.dtype.kind == "f"
    return isinstance(space, Discrete) and space.start == 0


class _CheckedBatch:
    def __init__(self, game: BatchedGame, batch: Any, episodes: int) -> None:
        self._game, self._batch, self._fault, self._moves = game, batch, game.validator.fault, 0
        if not all(hasattr(batch, member) for member in ("returns", "turn", "step")):
            self._fault("must give a batch from start, with returns, turn and step")
        self.returns: Floats = np.zeros(episodes)
        self._is_ongoing = np.ones(episodes, bool)
        self._read_turn()

    def turn(self) -> Turn:
        return self._turn

    def step(self, actions: Array) -> None:
        self._moves += 1
        self._game.validator.length(self._moves)
        self._batch.step(actions.copy())
        self._read_turn()

    def _read_turn(self) -> None:
        answer = self._batch.turn()
        if not (isinstance(answer, tuple | list) and len(answer) == len(Turn._fields)):
            self._fault("must give four arrays from turn: episodes, seats, features and legal")
        returns = self._array("returns", self._batch.returns, float, self.returns.shape)
        if not np.array_equal(returns[~self._is_ongoing], self.returns[~self._is_ongoing]):
            self._fault("changes the return of an episode that is over")
        self.returns[:] = returns
        episodes = self._episodes(answer[0])
        count, widths = len(episodes), np.array(list(map(width, self._game.spaces)))
        seats = self._array("seats", answer[1], int, (count,))
        features = self._array("features", answer[2], np.float32, (count, self._game.feature_count))
        legal = self._array("legal", answer[3], bool, (count, int(widths.max())))
        if ((seats != 0) & (seats != 1)).any():
            self._fault(f"has the seats {np.unique(seats)!s:.80}, which must be 0 or 1")
        self._game.validator.compare_rounding(answer[2] if count else (), seats)
        if is_continuous(self._game.spaces[widths.argmin()]):  # its whole row may be True
            legal[seats == widths.argmin(), widths.min() :] = False
        if not legal.any(axis=1).all():
            self._fault("leaves a seat no legal action, though the episode is not over")
        if legal[seats == widths.argmin(), widths.min() :].any():
            self._fault(f"allows seat {widths.argmin()} an action outside its space")
        if not count:
            self._game.validator.record_payoffs(self.returns)
        self._turn = Turn(episodes, seats, features, legal)

    def _episodes(self, given: Any) -> Ints:
        episodes = self._array("episodes", given, int, (np.size(given),))
        counts = np.bincount(episodes[episodes >= 0], minlength=len(self.returns))
        if len(counts) > len(self.returns) or counts.sum() < len(episodes) or counts.max() > 1:
            self._fault("must list the episodes that go on by their positions, each once")
        if counts[~self._is_ongoing].any():
            self._fault("goes on with an episode that an earlier turn left out")
        self._is_ongoing = counts > 0
        return episodes

    def _array(self, name: str, given: Any, kind: Any, shape: tuple[int, ...]) -> Array:
        array = np.asarray(given)
        if array.size == 0 == shape[0]:
            return np.zeros(shape, kind)
        if array.shape != shape or array.dtype.kind not in "biuf":
            self._fault(f"gives {name} as {array.dtype} {array.shape}, not as numbers {shape}")
        with np.errstate(invalid="ignore", over="ignore"):
            converted = array.astype(kind)
        if not np.isfinite(converted).all():
            self._fault(f"gives {name} with NaN or infinity in it")
        if kind in (int, bool) and not np.array_equal(converted, array):
            self._fault(f"gives {name} that are not {'whole' if kind is int else 'True or False'}")
        return converted
