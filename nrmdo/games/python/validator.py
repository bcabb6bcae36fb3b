"""Checks each answer of a user's game, and raises an error that names what is wrong."""

import math
import operator
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from nrmdo.arrays import Floats
from nrmdo.errors import UsageError
from nrmdo.games.strings import is_zerosum, zerosum_advice

MAX_MOVES = 100_000  # in one episode
_EXACT = 2**24  # up to which float32 tells whole numbers apart


class Validator:
    """Requires all observations to have one shape, and all final returns to have one sum."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._shapes: dict[int, tuple[int, ...]] = {}
        self._sum: float | None = None
        self._large: dict[bytes, bytes] = {}
        self.is_general_sum = is_zerosum(name)  # whether the returns may add up to anything
        self.payoffs: set[float] = set()  # seat 0's, until two differ
        self._originals: dict[bytes, Floats] | None = None
        self.merged_values: tuple[float, float] | None = None

    def fault(self, problem: str) -> NoReturn:
        raise UsageError(f"The game {self._name} {problem}.")

    def expect(self, *shapes: tuple[int, ...]) -> None:
        """Sets one shape for both seats' observations, or one for each."""
        self._shapes = {0: shapes[0], 1: shapes[-1]}

    def watch_rounding(self) -> None:
        """From now on, `merged_values` records if float32 makes different observations equal."""
        self._originals = {}

    def compare_rounding(self, observations: Iterable[Any], seats: Iterable[int]) -> None:
        if self._originals is None:
            return
        for observation, seat in zip(observations, seats, strict=True):
            values = np.asarray(observation, float).ravel()
            key = bytes([seat]) + values.astype(np.float32).tobytes()
            first = self._originals.setdefault(key, values)
            # A smaller difference is float64's own rounding, as between 0.1 + 0.2 and 0.3.
            for position in np.flatnonzero(np.abs(first - values) > 1e-13 * np.abs(values))[:1]:
                self.merged_values = float(first[position]), float(values[position])

    def features(self, observation: Any, seat: int) -> Floats:
        try:
            features = np.asarray(observation, np.float32)
        except (TypeError, ValueError):
            self.fault(f"shows seat {seat} {observation!r:.80}, which is not an array of numbers")
        if features.shape != (first := self._shapes.setdefault(seat, features.shape)):
            self.fault(
                f"has a changing shape: an observation of seat {seat} is {features.shape}, "
                f"where {first} is expected"
            )
        self.compare_rounding([observation], [seat])
        if np.vdot(features, features) < _EXACT**2 / 2:  # nearly always, and quick to see
            return features.ravel()
        if not np.isfinite(features).all():
            self.fault(f"shows seat {seat} an observation with NaN or infinity in it")
        if len(self._large) < MAX_MOVES and features.size and np.abs(features).max() > _EXACT:
            whole = np.asarray(observation, float).tobytes()
            if self._large.setdefault(features.tobytes(), whole) != whole:
                self.fault(
                    f"shows seat {seat} numbers above {_EXACT:,}, which look alike to a network "
                    "and would be taken for the same. Show their digits or bits"
                )
        return features.ravel()

    def legal(self, actions: Iterable[Any], count: int, seat: int) -> list[int]:
        try:
            listed = actions.tolist() if isinstance(actions, np.ndarray) else list(actions)
            legal = sorted(set(map(operator.index, listed)))
        except TypeError:
            self.fault(f"gives {actions!r:.80} as legal actions, which must be whole numbers")
        is_repeated = len(listed) == count > len(legal) and set(legal) <= {0, 1}
        if is_repeated or bool in map(type, listed):
            self.fault(
                f"gives {listed!r:.80} as legal_actions, which repeats an action or holds True or "
                "False, and looks like a mask. Return the numbers of the legal actions"
            )
        if not legal:
            self.fault(f"leaves seat {seat} no legal action, though the episode is not over")
        if legal[0] < 0 or legal[-1] >= count:
            self.fault(f"allows the actions {legal!r:.80}, where they go from 0 to {count - 1}")
        return legal

    def probabilities(self, probabilities: list[float], slack: float = 0.0) -> list[float]:
        error = abs(sum(probabilities) - 1)
        if not (min(probabilities, default=-1) >= 0 and error <= max(slack, 1e-5)):
            self.fault(f"has the chances {probabilities!r:.80}, not probabilities with sum 1")
        return probabilities if error < 1e-6 else [p / sum(probabilities) for p in probabilities]

    def finite(self, returns: Any) -> tuple[float, float]:
        try:
            first, second = map(float, returns)
        except (TypeError, ValueError):
            self.fault(f"has the returns {returns!r:.80}, where each seat needs a number")
        if not math.isfinite(first + second):
            self.fault(f"pays NaN or infinity: {first} and {second}")
        return first, second

    def payoff(self, returns: Any) -> float:
        """Checks both seats' final returns, and returns half their difference."""
        first, second = self.finite(returns)
        if self._sum is None:
            self._sum = first + second
        tolerance = 1e-5 * max(abs(first), abs(second), 1e-3)
        if abs(first + second - self._sum) > tolerance and not self.is_general_sum:
            self.fault(
                f"is not zero-sum or constant-sum: an episode pays {first:g} and {second:g}, "
                f"and another's returns add up to {self._sum:g}. {zerosum_advice(self._name)}"
            )
        self.record_payoffs([(first - second) / 2])
        return (first - second) / 2

    def record_payoffs(self, payoffs: Iterable[float]) -> None:
        if len(self.payoffs) < 2:
            self.payoffs.update(payoffs)

    def length(self, moves: int) -> None:
        if moves > MAX_MOVES:
            self.fault(f"has no end: an episode went on for {MAX_MOVES:,} moves")
