"""The meta-solvers of the PSRO family, which output a mixture of whole policies."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, MetaSolver, Solution
from nrmdo.algorithms.memory import UNSAVED
from nrmdo.arrays import SEATS, Floats, PerSeat, Rng
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.policies.policy import Mixture, Profile
from nrmdo.restricted.payoff_matrix import Entries, ExactEntries, Populations, extend_payoffs
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.best_response import response_nodes
from nrmdo.solvers.matrix import linear_program
from nrmdo.solvers.sequence_lp import safest_mixture


def _profile(populations: Populations, weights: PerSeat[Floats]) -> Profile:
    """Returns the mixtures. Members that joined after `weights` were found get weight 0."""
    return tuple(
        Mixture(members, np.pad(known, (0, len(members) - len(known))))
        for members, known in zip(populations, weights, strict=True)
    )


class NoRegretAverage:
    """APSRO: outputs the weights that the no-regret learner found while the oracles trained."""

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        return Solution(_profile(populations, expansion.findings))


@dataclass(frozen=True, eq=False)
class MatrixMemory:
    payoffs: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # seat 0's
    equilibrium: PerSeat[Floats] = (np.ones(1),) * 2


@dataclass(frozen=True)
class MatrixEquilibrium:
    """PSRO: extends the payoff matrix to the new members, and outputs its equilibrium."""

    entries: Entries
    equilibrium: Callable[[Floats], PerSeat[Floats]] = linear_program

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        known = last.recall(MatrixMemory).payoffs
        payoffs, spent = extend_payoffs(known, populations, self.entries, rng)
        weights = self.equilibrium(payoffs)
        return Solution(_profile(populations, weights), MatrixMemory(payoffs, weights), spent)


@dataclass(frozen=True, eq=False)
class _UnsavedMatrix(MatrixMemory):
    payoffs: Floats = field(default_factory=lambda: np.zeros((0, 0)), metadata=UNSAVED)


@dataclass(frozen=True)
class ExactEquilibrium:
    """DO: solves the exact payoff matrix. That is too large to save, so a resume rebuilds it."""

    context: GameContext

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        known, uncounted = last.recall(MatrixMemory).payoffs, ExactEntries(self.context, False)
        memory = MatrixMemory(extend_payoffs(known, last.populations, uncounted, rng)[0])
        solver = MatrixEquilibrium(ExactEntries(self.context))
        solution = solver.solve(populations, expansion, replace(last, memory=memory), rng)
        return replace(solution, memory=_UnsavedMatrix(**vars(solution.memory)))


@dataclass(frozen=True)
class SafestMixtures:
    """ADO: outputs each seat's least exploitable mixture against an unrestricted opponent."""

    context: GameContext

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        tree, weights, nodes = self.context.compiled, [], 0
        for seat in SEATS:
            plans = [self.context.plan(seat, member) for member in populations[seat]]
            weights.append(safest_mixture(tree, seat, plans))
            newcomers = plans[len(last.populations[seat]) :]
            nodes += sum(response_nodes(tree, 1 - seat, plan) for plan in newcomers)
        return Solution(_profile(populations, tuple(weights)), spent={"nodes": nodes})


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
        kept = _profile(populations, tuple(mixture.weights for mixture in last.profile))
        candidates = [solution.profile, kept] if last.number else [solution.profile]
        gaps = [exact_results(self.context, profile)["nash_conv"] for profile in candidates]
        return replace(solution, profile=candidates[np.argmin(gaps)])
