"""The meta-solvers of the PSRO family, which output a mixture of whole policies."""

from dataclasses import dataclass, field, replace

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, MetaSolver, Solution
from nrmdo.algorithms.memory import UNSAVED
from nrmdo.algorithms.parts.matrix import MatrixEquilibrium, MatrixMemory, weighted_profile
from nrmdo.algorithms.parts.symmetry.mirror import Mirror
from nrmdo.arrays import SEATS, Floats, Rng
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.restricted.payoff_matrix import ExactEntries, Populations, extend_payoffs
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.best_response import response_nodes
from nrmdo.solvers.sequence_lp import safest_mixture


@dataclass(frozen=True)
class NoRegretAverage:
    """APSRO: outputs the weights that the no-regret learner found while the oracles trained."""

    kept_share: float = 0.0  # The share of the output that stays the last iteration's.

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        found = weighted_profile(populations, expansion.findings)
        if not (self.kept_share and last.number):
            return Solution(found)
        old = weighted_profile(populations, tuple(mixture.weights for mixture in last.profile))
        weights = tuple(
            np.average([new.weights, kept.weights], 0, [1 - self.kept_share, self.kept_share])
            for new, kept in zip(found, old, strict=True)
        )
        return Solution(weighted_profile(populations, weights))


@dataclass(frozen=True, eq=False)
class _UnsavedMatrix(MatrixMemory):
    payoffs: Floats = field(default_factory=lambda: np.zeros((0, 0)), metadata=UNSAVED)


@dataclass(frozen=True)
class ExactEquilibrium:
    """DO: solves the exact payoff matrix. That is too large to save, so a resume rebuilds it."""

    context: GameContext
    mirror: Mirror | None = None

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        share = self.mirror.entries if self.mirror else lambda entries: entries
        known, uncounted = (
            last.recall(MatrixMemory).payoffs,
            share(ExactEntries(self.context, False)),
        )
        memory = MatrixMemory(extend_payoffs(known, last.populations, uncounted, rng)[0])
        solver = MatrixEquilibrium(share(ExactEntries(self.context)), is_shared=bool(self.mirror))
        solution = solver.solve(populations, expansion, replace(last, memory=memory), rng)
        return replace(solution, memory=_UnsavedMatrix(**vars(solution.memory)))


@dataclass(frozen=True)
class SafestMixtures:
    """ADO: outputs each seat's least exploitable mixture against an unrestricted opponent."""

    context: GameContext
    mirror: Mirror | None = None

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        tree, weights, nodes = self.context.compiled, [], 0
        for seat in SEATS[:1] if self.mirror else SEATS:
            plans = [self.context.plan(seat, member) for member in populations[seat]]
            weights.append(safest_mixture(tree, seat, plans))
            newcomers = plans[len(last.populations[seat]) :]
            nodes += sum(response_nodes(tree, 1 - seat, plan) for plan in newcomers)
        return Solution(
            weighted_profile(populations, (weights[0], weights[-1])), spent={"nodes": nodes}
        )


@dataclass(frozen=True)
class StallMemory:
    has_stalled: int = 0  # 1 once an iteration has found no new best response


@dataclass(frozen=True)
class DetectStall:
    """Records when no best response is new, and keeps that record for the rest of the run."""

    solver: MetaSolver
    new_strategies: int = 0  # how many of each seat's newcomers are not best responses

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solution = self.solver.solve(populations, expansion, last, rng)
        has_new_response = max(map(len, expansion.newcomers)) > self.new_strategies
        if has_new_response and not isinstance(self.solver, SafestMixtures):
            return solution
        return replace(solution, memory=StallMemory(1))


@dataclass(frozen=True)
class KeepBest:
    """Outputs the least exploitable solution so far, and leaves training as it is."""

    solver: MetaSolver
    context: GameContext

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solution = self.solver.solve(populations, expansion, last, rng)
        kept = weighted_profile(populations, tuple(mixture.weights for mixture in last.profile))
        candidates = [solution.profile, kept] if last.number > 0 else [solution.profile]
        gaps = [exact_results(self.context, profile)["nash_conv"] for profile in candidates]
        return replace(solution, profile=candidates[np.argmin(gaps)])
