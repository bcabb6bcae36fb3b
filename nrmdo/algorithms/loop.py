"""The one outer loop: expand the populations, then solve the game restricted to them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from nrmdo.arrays import SEATS, Array, PerSeat, Rng
from nrmdo.policies.policy import Member, Mixture
from nrmdo.restricted.payoff_matrix import Populations

Memory = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Iteration:
    """All that a run knows after an iteration, and so all that a checkpoint must hold."""

    number: int
    populations: Populations
    profile: PerSeat[Mixture]  # the output policy
    memory: Memory  # what the method hands to its next iteration
    spent: dict[str, int]  # totals for the run: episodes, steps, ...
    diagnostics: dict[str, float]  # of this iteration alone: losses, ...


@dataclass(frozen=True, eq=False)
class Expansion:
    newcomers: Populations
    findings: Memory = field(default_factory=dict)  # for the meta-solver
    spent: dict[str, int] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Solution:
    profile: PerSeat[Mixture]
    memory: Memory = field(default_factory=dict)
    spent: dict[str, int] = field(default_factory=dict)


class Expander(Protocol):
    def first_member(self, seat: int, rng: Rng) -> Member: ...

    def expand(self, last: Iteration, rng: Rng) -> Expansion: ...


class MetaSolver(Protocol):
    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution: ...


class Recipe(Protocol):
    def __call__(self, iteration: int) -> tuple[Expander, MetaSolver]:
        """The parts that an algorithm uses in that iteration."""


def iterate(recipe: Recipe, seed: int, last: Iteration | None = None) -> Iterator[Iteration]:
    """The iterations after `last`. Each draws its own generator, so none needs saving."""
    last = last or _start(recipe(1)[0], np.random.default_rng([seed, 0]))
    while True:
        number = last.number + 1
        expander, solver = recipe(number)
        rng = np.random.default_rng([seed, number])
        expansion = expander.expand(last, rng)
        populations = tuple(last.populations[seat] + expansion.newcomers[seat] for seat in SEATS)
        solution = solver.solve(populations, expansion, last, rng)
        spent = Counter(last.spent)
        spent.update(expansion.spent)
        spent.update(solution.spent)
        last = Iteration(
            number,
            populations,
            solution.profile,
            solution.memory,
            dict(spent),
            expansion.diagnostics,
        )
        yield last


def _start(expander: Expander, rng: Rng) -> Iteration:
    members = [expander.first_member(seat, rng) for seat in SEATS]
    populations = tuple((member,) for member in members)
    spent = {"episodes": 0, "steps": 0, "payoff_episodes": 0}
    return Iteration(0, populations, tuple(map(Mixture.of, members)), {}, spent, {})
