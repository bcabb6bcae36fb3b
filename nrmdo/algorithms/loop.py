"""The one outer loop: expand the populations, then solve the game restricted to them."""

import math
import pkgutil
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.memory import Memory, packed, unpacked
from nrmdo.algorithms.parts.symmetry.mirror import Mirror, mirror_of
from nrmdo.arrays import SEATS, Array, Arrays, Floats, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.factory import make_learner
from nrmdo.learners.oracles.hooks import Hooks
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Member, Mixture, Profile, Uniform
from nrmdo.restricted.payoff_matrix import Populations


@dataclass(frozen=True, eq=False)
class Start:
    """The policies that a user gives a run to begin with. A seat may have none."""

    populations: Populations
    profile: Profile  # How they play: the even mixture of the given policies.
    spent: dict[str, int]  # What the runs among them cost.


@dataclass(frozen=True, eq=False)
class Iteration:
    """All that a run knows after an iteration, and so all that a checkpoint must hold."""

    number: int
    populations: Populations
    profile: Profile  # The output policy.
    memory: object  # What the meta-solver keeps for the next iteration, or its arrays from disk.
    spent: dict[str, int]  # The totals for the run, such as episodes and steps.
    diagnostics: dict[str, float]  # Those of this iteration alone, such as losses.
    converged: bool  # Whether the profile is an equilibrium, so that the run is over.
    start: Start | None = None  # The run saves it once, and not in each checkpoint.
    user_memory: dict[str, Arrays] = field(default_factory=dict)  # What each user's part keeps.

    def recall(self, kind: type[Memory]) -> Memory:
        """Returns the memory as that dataclass, which has its defaults if there is none yet."""
        return self.memory if isinstance(self.memory, kind) else unpacked(kind, packed(self.memory))


@dataclass(frozen=True, eq=False)
class Expansion:
    """The new members of an iteration, and what it cost to find them."""

    newcomers: Populations
    findings: PerSeat[Array] = ()  # The allowed sequences, or no-regret weights, for the solver.
    spent: dict[str, int] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    user_memory: dict[str, Arrays] = field(default_factory=dict)  # Of the parts that took part.


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution of the restricted game, and what it cost to find it."""

    profile: Profile
    memory: object = None
    spent: dict[str, int] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)
    converged: bool = False
    populations: Populations | None = None  # It is set if the solver dropped some members.
    nash_conv: float | None = None  # The profile's, if an exact solver knows it anyway.
    target: PerSeat[Floats] = ()  # The plans that the oracles will answer, if not the profile's.
    user_memory: dict[str, Arrays] = field(default_factory=dict)  # Of the parts that took part.


class Expander(Protocol):
    def expand(self, last: Iteration, rng: Rng) -> Expansion: ...


class MetaSolver(Protocol):
    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution: ...


class NoExpansion:
    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        return Expansion(((), ()))


Parts = tuple[Expander, MetaSolver]


@dataclass(frozen=True)
class Recipe:
    """An algorithm, as the parts that it plugs into the loop."""

    parts: Callable[[Iteration, int], Parts]  # Returns those that lead on to that iteration.
    first_member: Callable[[int, Rng], Member] | None = None  # None starts the populations empty.
    brief: bool = False  # Whether iterations are too quick for each to be measured and saved.
    stride: int = 1  # How many iterations the parts can do in one pass.
    forgets: bool = False  # Whether old iterations' policies are deleted, to bound the disk used.
    expanding: float = 0.5  # The expander's share of the time, where that runs short.
    first_spent: dict[str, int] = field(default_factory=dict)  # What is played before iteration 1.
    # Readies iteration 0 for the parts, if it holds the policies of a `Start`.
    begin: Callable[[Iteration, Rng], Iteration] = lambda first, rng: first
    mirror: Mirror | None = None  # `make_recipe` sets it if the seats share their population.


def make_recipe(config: Config, workers: Workers) -> Recipe:
    """Refuses, before any training, a game or a user's part that the algorithm cannot take."""
    make = config.algorithm.recipe
    if config.shared_population and not config.uses("shared_population"):
        raise UsageError(
            f"{config.algo} cannot share a population between the seats. Use a method that mixes "
            "whole policies, such as psro, sp_psro or do, or leave out shared_population."
        )
    recipe = (pkgutil.resolve_name(make) if isinstance(make, str) else make)(config, workers)
    if config.user_parts.names.keys() & {"network", "oracle"}:
        make_learner(workers.context, config, 0, np.random.default_rng(0))
    if hooks := Hooks.of(config.user_parts.objects):
        hooks.require_usable(config)
    spent, mirror = Counter(recipe.first_spent), mirror_of(config, workers.context)
    if config.uses("normalize") and config.normalize:
        sample = workers.context.statistics(config)
        spent.update(episodes=sample.episodes, steps=sample.steps)
    spent.update(mirror.spent if mirror else {})
    return replace(recipe, first_spent=dict(spent), mirror=mirror)


def steps_left(config: Config, last: Iteration) -> float:
    return (config.steps or math.inf) - last.spent["steps"]


def iterate(
    recipe: Recipe,
    seed: int,
    last: Iteration | None = None,
    next_wanted: Callable[[Iteration], int] = lambda last: last.number + 1,
    start: Start | None = None,
) -> Iterator[Iteration]:
    """Yields the iterations after `last`, up to an equilibrium. A stride never skips a wanted one.

    Each iteration seeds its own generator, so no random state needs saving.
    """
    last = replace(last, start=start) if last else _first_iteration(recipe, seed, start)
    while not last.converged:
        number = min(last.number + recipe.stride, next_wanted(last))
        expander, solver = recipe.parts(last, number)
        rng = np.random.default_rng([seed, number])
        with timing.time_limit(recipe.expanding * timing.seconds_left()):
            expansion = expander.expand(last, rng)
        populations = tuple(last.populations[seat] + expansion.newcomers[seat] for seat in SEATS)
        solution = solver.solve(populations, expansion, last, rng)
        spent = Counter(last.spent)
        spent.update(expansion.spent)
        spent.update(solution.spent)
        diagnostics = expansion.diagnostics | solution.diagnostics
        state = solution.populations or populations, solution.profile, solution.memory
        kept = last.user_memory | expansion.user_memory | solution.user_memory
        last = Iteration(number, *state, dict(spent), diagnostics, solution.converged, start, kept)
        yield last


def _first_iteration(recipe: Recipe, seed: int, start: Start | None) -> Iteration:
    """Returns iteration 0. A seat to which the user gave no policy has the method's own."""
    rng, first, populations, profile = np.random.default_rng([seed, 0]), recipe.first_member, [], []
    for seat in SEATS:
        if start and start.populations[seat]:
            populations.append(start.populations[seat])
            profile.append(start.profile[seat])
        elif recipe.mirror and (start or seat):  # It gets the other seat's members.
            populations.append(())
            profile.append(Mixture.of(Uniform()))
        else:
            populations.append((first(seat, rng),) if first else ())
            profile.append(Mixture.of(populations[-1][0] if first else Uniform()))
    spent = {"episodes": 0, "steps": 0, "payoff_episodes": 0} | recipe.first_spent
    policies = tuple(populations), tuple(profile)
    if recipe.mirror and any(populations):
        policies = recipe.mirror.shared_start(*policies)
    iteration = Iteration(0, *policies, None, spent, {}, False, start)
    return recipe.begin(iteration, rng) if start else iteration
