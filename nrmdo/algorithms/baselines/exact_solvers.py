"""The solvers on the whole game, with no population."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from nrmdo import timing
from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.arrays import Rng
from nrmdo.exact.tree import Tree
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.solvers.iterative import IterativeSolver
from nrmdo.solvers.sequence_lp import equilibrium


class NoExpansion:
    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        return Expansion(((), ()))


@dataclass(frozen=True)
class Updates:
    """Takes up an iterative solver where the last iteration left it."""

    make: Callable[[Rng], IterativeSolver]
    count: int

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solver = self.make(rng)
        if last.number:
            solver.restore(last.memory)
        with timing.allowing(math.inf):  # the iteration's number promises every update
            nodes = solver.update(self.count)
        profile = profile_of(solver.form, solver.tables())
        return Solution(profile, solver.snapshot(), {"nodes": nodes})


@dataclass(frozen=True)
class WholeLp:
    tree: Tree

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        profile = profile_of(self.tree, equilibrium(self.tree))
        return Solution(profile, spent={"nodes": self.tree.nodes})
