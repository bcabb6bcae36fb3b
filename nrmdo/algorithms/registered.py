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
from nrmdo.algorithms.parts.first_members import as_whole_policies, oracles_first_members
from nrmdo.algorithms.parts.learned_responses import LearnedResponses
from nrmdo.algorithms.parts.matrix import matrix_solver, payoff_entries
from nrmdo.algorithms.parts.run_state import run_state
from nrmdo.algorithms.parts.user_weights import checked_weights
from nrmdo.algorithms.psro.lambda_step import LambdaStepTask, require_usable_exactly
from nrmdo.arrays import SEATS, Array, Floats, Rng
from nrmdo.config.algorithm import ALGORITHMS, Algorithm, registered_uses
from nrmdo.config.keys import GROUPS, KEYS, declare
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.best_response import ResponseTask
from nrmdo.learners.oracles.hooks import HOOK_ROLES, Hook, Hooks
from nrmdo.learners.oracles.user_context import Context
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.payoff_matrix import extend_payoffs
from nrmdo.solvers.no_regret import Fixed

Function = TypeVar("Function", bound=Callable[..., Sequence[ArrayLike]])


@dataclass(frozen=True, eq=False)
class _Memory:
    payoffs: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    own: dict[str, Array] = field(default_factory=dict)  # the user's; a key of the checkpoints


class Populations:
    """Both seats' populations, as an algorithm of your own sees them during one iteration.

    Each starts with one random deterministic member, or with the run's `start`. `register` has an
    example.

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

    @property
    def members(self) -> tuple[list[Any], ...]:
        """Each seat's members, oldest first, as a `Context` has them."""
        return self._context().members

    @property
    def weights(self) -> tuple[Floats, ...]:
        """Each seat's weights in the last iteration's output. A newer member's is 0."""
        return self._context().weights

    def _context(self) -> Context:
        state = run_state(self._last, self._last.populations)
        return state.context(self._workers.context, "", None, np.random.default_rng(0))

    def add_best_responses(
        self,
        against: Sequence[ArrayLike],
        *,
        reward_bonus: Hook | None = None,
        loss_bonus: Hook | None = None,
        first_weights: Hook | None = None,
    ) -> None:
        """Train one new member for each seat, against the other seat's weights in `against`.

        The setting `oracle` says how. The other arguments vary it, as those of `train` do.

        Example:
            populations.add_best_responses([np.full(n, 1 / n) for n in populations.sizes])
        """
        weights = checked_weights(against, self.sizes, "add_best_responses takes")
        config, given = self._config, (reward_bonus, loss_bonus, first_weights)
        hooks = Hooks.of(dict(zip(HOOK_ROLES, given, strict=True)))
        hooks.require_usable(config)
        require_usable_exactly(hooks, config)
        responses = LearnedResponses(
            config,
            self._workers,
            lambda _, seat, *__: [Fixed(weights[1 - seat])],
            task=LambdaStepTask if config.oracle == "exact" else ResponseTask,
            hooks=hooks,
        )
        expansion = responses.expand(self._last, self.rng)
        grown = tuple(self._last.populations[seat] + expansion.newcomers[seat] for seat in SEATS)
        kept = self._last.user_memory | expansion.user_memory
        self._last = replace(self._last, populations=grown, user_memory=kept)
        self._diagnostics = expansion.diagnostics
        self._spent.update(expansion.spent)

    def payoffs(self) -> Floats:
        """Seat 0's mean return, [its members, seat 1's]. Only new entries cost episodes.

        With an exact or a tabular oracle, the entries are exact.

        Example:
            safest_member = populations.payoffs().min(axis=1).argmax()
        """
        entries = payoff_entries(self._config, self._workers)
        members = self._last.populations
        self._payoffs, spent = extend_payoffs(self._payoffs, members, entries, self.rng)
        self._spent.update(spent)
        return self._payoffs.copy()

    def solve(self) -> tuple[Floats, ...]:
        """Return each seat's weights by the meta-solver that `payoff.solver` names.

        Example:
            populations.add_best_responses(against=populations.solve())
        """
        return matrix_solver(self._config.payoff)(self.payoffs())

    def _solution(self, answer: object) -> Solution:
        members, algo = self._last.populations, self._config.algo
        weights = checked_weights(answer, self.sizes, f"{algo} must return")
        for name, array in self.memory.items():
            if not (isinstance(array, np.ndarray) and array.ndim and array.dtype.kind in "biuf"):
                needed = "a NumPy array of numbers, with an axis"
                raise UsageError(f"memory[{name!r}] must be {needed}.")
        profile, memory = tuple(map(Mixture, members, weights)), _Memory(self._payoffs, self.memory)
        results, kept = (profile, memory, self._spent, self._diagnostics), self._last.user_memory
        return Solution(*results, populations=members, user_memory=kept)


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
    require_usable_exactly(Hooks.of(config.user_parts.objects), config)
    parts = NoExpansion(), _UsersIteration(function, config, workers)
    first, spent = oracles_first_members(workers.context, config), {config.cost: 0}
    return Recipe(lambda *_: parts, first, first_spent=spent, begin=as_whole_policies)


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
