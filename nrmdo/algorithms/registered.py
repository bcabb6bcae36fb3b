"""Turns a user's function into an algorithm. The outer loop calls it once for each iteration."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nrmdo.algorithms.loop import Expansion, Iteration, NoExpansion, Recipe, Solution
from nrmdo.algorithms.parts.first_members import as_whole_policies
from nrmdo.algorithms.parts.learned_responses import LearnedResponses
from nrmdo.algorithms.parts.user_weights import checked_weights
from nrmdo.arrays import SEATS, Array, Floats, Rng
from nrmdo.config.algorithm import ALGORITHMS, Algorithm, registered_uses
from nrmdo.config.keys import GROUPS, KEYS, declare
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.factory import first_members, require_network
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.payoff_matrix import SampledEntries, extend_payoffs
from nrmdo.solvers.no_regret import Fixed

Function = TypeVar("Function", bound=Callable[..., Sequence[ArrayLike]])


@dataclass(frozen=True, eq=False)
class _Memory:
    payoffs: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    own: dict[str, Array] = field(default_factory=dict)  # the user's; a key of the checkpoints


class Populations:
    """Both seats' populations, as an algorithm of your own sees them during one iteration.

    Each starts with one random deterministic member. `register` has an example.

    Attributes:
        iteration: The number of this iteration, from 1.
        rng: The run's NumPy generator for this iteration.
        memory: NumPy arrays by name. What you put here is saved, and is there next time.
    """

    def __init__(self, config: Config, workers: Workers, last: Iteration, rng: Rng) -> None:
        self._config, self._workers, self._last = config, workers, last
        kept = last.recall(_Memory)
        self._payoffs = kept.payoffs
        self._spent, self._diagnostics = Counter[str](), dict[str, float]()
        self.iteration: int = last.number + 1
        self.rng: np.random.Generator = rng
        self.memory: dict[str, Array] = {name: array.copy() for name, array in kept.own.items()}

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of members in each seat's population, as in `first, second = p.sizes`."""
        return tuple(map(len, self._last.populations))

    def add_best_responses(self, against: Sequence[ArrayLike]) -> None:
        """Train one new member for each seat, against the other seat's weights in `against`.

        Example:
            populations.add_best_responses([np.full(n, 1 / n) for n in populations.sizes])
        """
        weights = checked_weights(against, self.sizes, "add_best_responses takes")
        responses = LearnedResponses(
            self._config, self._workers, lambda _, seat, *__: [Fixed(weights[1 - seat])]
        )
        expansion = responses.expand(self._last, self.rng)
        grown = tuple(self._last.populations[seat] + expansion.newcomers[seat] for seat in SEATS)
        self._last = replace(self._last, populations=grown)
        self._diagnostics = expansion.diagnostics
        self._spent.update(expansion.spent)

    def payoffs(self) -> Floats:
        """Seat 0's mean return, [its members, seat 1's]. Only new entries cost episodes.

        Example:
            safest_member = populations.payoffs().min(axis=1).argmax()
        """
        entries = SampledEntries(self._config.payoff, self._workers)
        members = self._last.populations
        self._payoffs, spent = extend_payoffs(self._payoffs, members, entries, self.rng)
        self._spent.update(spent)
        return self._payoffs.copy()

    def _solution(self, answer: object) -> Solution:
        members, algo = self._last.populations, self._config.algo
        weights = checked_weights(answer, self.sizes, f"{algo} must return")
        for name, array in self.memory.items():
            if not (isinstance(array, np.ndarray) and array.ndim and array.dtype.kind in "biuf"):
                needed = "a NumPy array of numbers, with an axis"
                raise UsageError(f"memory[{name!r}] must be {needed}.")
        profile, memory = tuple(map(Mixture, members, weights)), _Memory(self._payoffs, self.memory)
        return Solution(profile, memory, self._spent, self._diagnostics, populations=members)


@dataclass(frozen=True)
class _UsersIteration:
    function: Callable[..., object]
    config: Config
    workers: Workers

    def solve(
        self, populations: object, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        view = Populations(self.config, self.workers, last, rng)
        return view._solution(self.function(view, **getattr(self.config, self.config.algo, {})))


def _recipe(function: Callable[..., object], config: Config, workers: Workers) -> Recipe:
    require_network(workers.context, config)
    parts = NoExpansion(), _UsersIteration(function, config, workers)
    return Recipe(lambda *_: parts, first_members(workers.context, config), begin=as_whole_policies)


def register(function: Function) -> Function:
    """Make a function into an algorithm, under the function's name.

    The function is one iteration. It gets the `Populations`, and returns the weights of each
    seat's members in the output policy. Its other parameters are its settings: `power` below is
    `weighted_play.power`. Each needs a default that is a number, a bool or a string.

    Example:
        @nrmdo.register
        def weighted_play(populations, power=1.0):
            def weights():
                ranks = [np.arange(1, size + 1) ** power for size in populations.sizes]
                return [rank / rank.sum() for rank in ranks]

            populations.add_best_responses(against=weights())
            return weights()

        nrmdo.train("weighted_play", "kuhn_poker", iterations=2)
    """
    name = getattr(function, "__name__", "")
    if not re.fullmatch("[a-z][a-z0-9_]*", name):
        needed = "a function with a lower-case name"
        raise UsageError(f"An algorithm must be {needed}, not {function!r}.")
    is_built_in = name in ALGORITHMS and ALGORITHMS[name].is_built_in
    if is_built_in or name in KEYS or name in GROUPS or hasattr(Config, name):
        raise UsageError(f"nrmdo already uses the name {name!r}. Give your function another.")
    defaults: dict[str, Any] = {}
    for parameter in list(inspect.signature(function).parameters.values())[1:]:
        if type(parameter.default) not in (bool, int, float, str):
            needs = "needs a number, a bool or a string as default"
            raise UsageError(f"{name}'s {parameter.name} {needs}.")
        defaults[f"{name}.{parameter.name}"] = parameter.default
    summary = (inspect.getdoc(function) or "your own").partition("\n")[0]
    recipe = partial(_recipe, function)
    declare(Algorithm(name, summary, recipe, registered_uses, (), defaults, 20, takes_bots=True))
    return function
