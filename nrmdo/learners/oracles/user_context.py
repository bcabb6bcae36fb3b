"""Defines `Context`, through which a user's part sees the run and keeps state of its own."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nrmdo.arrays import SEATS, Array, Arrays, Floats, PerSeat, Rng, select_prefix
from nrmdo.errors import UsageError
from nrmdo.exact.trees.tree import Views
from nrmdo.policies.observations import KeyedObservations, Observations, RawObservations, hashes
from nrmdo.policies.policy import Policy
from nrmdo.policies.table import TablePolicy
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext


def takes_context(part: Callable[..., Any]) -> bool:
    """Returns whether a user's function or class has a parameter named `context`."""
    try:
        return "context" in inspect.signature(part).parameters
    except (TypeError, ValueError):  # It has no signature.
        return False


def as_array(values: Any) -> Array:
    """Returns a user's tensor, or anything like an array, as a NumPy array."""
    return values.detach().cpu().numpy() if hasattr(values, "detach") else np.asarray(values)


class _InfosetFinder:
    """Finds the infosets of a seat's observations, which a policy in a table goes by."""

    def __init__(self, game: GameContext, seat: int) -> None:
        self._game, self._seat = game, seat

    @property
    def views(self) -> Views:
        return self._game.compiled.views[self._seat]

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        keys = hashes(KeyedObservations.everywhere(self.views))
        return np.sort(keys), keys.argsort()

    def __call__(self, observations: Observations) -> KeyedObservations:
        (keys, infosets), wanted = self._sorted, hashes(observations)
        first, end = keys.searchsorted(wanted), keys.searchsorted(wanted, "right")
        if (end - first != 1).any():
            raise UsageError(
                f"A policy in a table goes by infosets, and these features do not each name one of "
                f"seat {self._seat}'s. Ask about that seat's own decisions. If the game's features "
                "forget, use a neural oracle."
            )
        return KeyedObservations(self.views, infosets[first].astype(np.int32))


class PolicyView:
    """A member, or a learning oracle, as a user's code sees it."""

    def __init__(self, policy: Policy, finder: _InfosetFinder, is_table: bool = False) -> None:
        self._policy, self._finder = policy, finder
        self._is_table = is_table or isinstance(policy, TablePolicy)

    def probabilities(self, features: Any, legal: Any) -> Any:
        """Returns [N, A] probabilities: a tensor without gradients if given one, or an array."""
        arrays = as_array(features).astype(np.float32), as_array(legal).astype(bool)
        distinct, rows = RawObservations(*arrays).distinct()
        try:
            answer = self._policy.probabilities(
                self._finder(distinct) if self._is_table else distinct
            )
        except KeyError:  # Its head is not one of the discrete ones.
            raise UsageError("With continuous actions, a policy has no probabilities.") from None
        answer = answer[rows].astype(np.float32)
        return features.new_tensor(answer) if hasattr(features, "new_tensor") else answer

    @property
    def parameters(self) -> dict[str, Floats]:
        """Copies of a network's weights, by name. A table has one, `table` [infosets, A]."""
        if self._is_table:
            everywhere = KeyedObservations.everywhere(self._finder.views)
            return {"table": self._policy.probabilities(everywhere).astype(float)}
        if network := getattr(self._policy, "network", None):
            return network.weights()
        return {name: array.copy() for name, array in getattr(self._policy, "arrays", {}).items()}


class Context:
    """What a part of your own can see of the run, and where it keeps state.

    A bonus and `first_weights` always get one. An oracle or a meta-solver gets one if it has a
    parameter named `context`. docs/extending.md has examples.

    Attributes:
        seat: The seat that the oracle learns for. It is None for a meta-solver.
        iteration: The number of this iteration, from 1.
        members: A list for each seat, oldest first. A member has `probabilities(features, legal)`,
            and `parameters`, its network's weights as arrays by name.
        weights: An array for each seat, with its members' weights in the last output. They are
            equal where the output is no mixture of the members.
        learner: For a bonus, the oracle as it plays now. It can do what a member can.
        memory: Numbers, arrays and tensors by name. What you put here is there in the next
            iteration, also after a resume. Each seat's oracle has its own.
        rng: A NumPy generator, which follows from the run's seed.
    """

    def __init__(
        self, state: "RunState", game: GameContext, owner: str, seat: int | None, rng: Rng
    ) -> None:
        self._owner, self._finders = owner, [_InfosetFinder(game, each) for each in SEATS]
        self.seat, self.iteration, self.rng = seat, state.iteration, rng
        self.members = tuple(
            [PolicyView(member, finder) for member in members]
            for members, finder in zip(state.populations, self._finders, strict=True)
        )
        self.weights = tuple(weights.copy() for weights in state.weights)
        self.learner: PolicyView | None = None
        self.memory: dict[str, Any] = _restored(state.memories.get(owner, {}))


def show_learner(context: Context, learner: Policy, is_table: bool) -> None:
    assert context.seat is not None
    context.learner = PolicyView(learner, context._finders[context.seat], is_table)


def saved_memories(*contexts: Context | None) -> dict[str, Arrays]:
    """Returns what those contexts keep, as arrays under the name of each one's owner."""
    return {context._owner: _saved(context.memory) for context in contexts if context}


@dataclass(frozen=True, eq=False)
class RunState:
    """What contexts are made of. Unlike them, it can be sent to a worker."""

    iteration: int
    populations: Populations
    weights: PerSeat[Floats]
    memories: Mapping[str, Arrays]  # by owner

    def context(self, game: GameContext, part: str, seat: int | None, rng: Rng) -> Context:
        owner = part if seat is None else f"{part}_{seat}"
        return Context(self, game, owner, seat, rng.spawn(1)[0])


def _saved(memory: Mapping[str, Any]) -> Arrays:
    """Each array's name says what it was. A checkpoint holds no array without an axis."""
    arrays = {}
    for name, value in memory.items():
        kind = "tensor" if hasattr(value, "detach") else "array"
        kind = "number" if isinstance(value, numbers.Real | np.bool_) else kind
        is_known = kind != "array" or isinstance(value, np.ndarray)
        if not (isinstance(name, str) and is_known and as_array(value).dtype.kind in "biuf"):
            raise UsageError(
                f"context.memory[{name!r}] must be a number, a NumPy array of numbers or a tensor, "
                f"under a string. It is {value!r:.80}."
            )
        arrays[f"{kind}/{name}"] = as_array(value)[None].copy()
    return arrays


def _restored(arrays: Arrays) -> dict[str, Any]:
    memory = {name: array.item() for name, array in select_prefix("number", arrays).items()}
    memory |= {name: array[0, ...].copy() for name, array in select_prefix("array", arrays).items()}
    if tensors := select_prefix("tensor", arrays):
        import torch

        memory |= {name: torch.tensor(array[0]) for name, array in tensors.items()}
    return dict(sorted(memory.items()))
