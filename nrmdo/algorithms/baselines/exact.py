"""Runs the CFR family, fictitious play or the linear program on the whole game."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.loop import Expansion, Iteration, NoExpansion, Parts, Recipe, Solution
from nrmdo.algorithms.parts.convergence import until_equilibrium
from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.exact.trees.tree import Tree
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.solvers.by_name import ITERATIVE
from nrmdo.solvers.iterative import IterativeSolver, SolverState
from nrmdo.solvers.sequence_lp import equilibrium

_LONG_STRIDE = 1000  # iterations in one pass without a tree, where restoring a solver is slow


@dataclass(frozen=True)
class SolverUpdates:
    """Continues an iterative solver for `count` updates from where the last iteration left it."""

    make: Callable[[Rng], IterativeSolver]
    count: int

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solver = self.make(rng)
        if last.number:
            solver.restore(last.recall(SolverState))
        with timing.time_limit(math.inf):  # the iteration counts updates, so none may be cut
            nodes = solver.update(self.count)
        profile = profile_of(solver.form, solver.tables())
        return Solution(profile, solver.snapshot(), {"nodes": nodes})


@dataclass(frozen=True)
class FullGameLp:
    tree: Tree

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        profile = profile_of(self.tree, equilibrium(self.tree))
        return Solution(profile, spent={"nodes": self.tree.nodes})


def iterative(config: Config, workers: Workers) -> Recipe:
    (context := workers.context).require_exact(config.algo)
    if config.algo == "mccfr":
        context.require_tree("mccfr")

    def make(rng: Rng) -> IterativeSolver:
        return ITERATIVE[config.algo](context.form, config, rng)

    def parts(last: Iteration, number: int) -> Parts:
        return NoExpansion(), SolverUpdates(make, number - last.number)

    stride = make(np.random.default_rng(0)).updates_per_call if context.tree else _LONG_STRIDE
    return Recipe(parts, brief=True, stride=stride, forgets=context.tree is None)


def lp(config: Config, workers: Workers) -> Recipe:
    solver = FullGameLp(workers.context.require_tree(config.algo))
    return until_equilibrium(config, workers.context, NoExpansion(), solver)
