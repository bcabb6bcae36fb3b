"""PSRO's restricted game: the payoff matrix, and the meta-solver that `payoff.solver` names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.parts.run_state import run_state
from nrmdo.algorithms.parts.symmetry.mirror import mirror_of
from nrmdo.algorithms.parts.user_weights import checked_weights
from nrmdo.arrays import Floats, PerSeat, Rng
from nrmdo.config.learning import PayoffSettings
from nrmdo.config.schema import Config
from nrmdo.learners.oracles.user_context import Context, saved_memories, takes_context
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture, Profile
from nrmdo.restricted.payoff_matrix import (
    Entries,
    ExactEntries,
    Populations,
    SampledEntries,
    extend_payoffs,
)
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.alpharank import alpharank
from nrmdo.solvers.matrix import fictitious_play, linear_program
from nrmdo.solvers.max_entropy import max_entropy_nash
from nrmdo.solvers.no_regret import Fixed, Weighting
from nrmdo.solvers.replicator import replicator_dynamics

MatrixSolver = Callable[[Floats], PerSeat[Floats]]


def weighted_profile(populations: Populations, weights: PerSeat[Floats]) -> Profile:
    """Returns the mixtures. Members that joined after `weights` were found get weight 0."""
    return tuple(
        Mixture(members, np.pad(known, (0, len(members) - len(known))))
        for members, known in zip(populations, weights, strict=True)
    )


@dataclass(frozen=True, eq=False)
class MatrixMemory:
    payoffs: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # seat 0's
    equilibrium: PerSeat[Floats] = (np.ones(1),) * 2


@dataclass(frozen=True)
class UsersSolver:
    """Calls a user's meta-solver, with a context if it takes one, and checks its answer."""

    function: Callable[..., object]
    game: GameContext

    def __call__(self, payoffs: Floats, **context: Context) -> PerSeat[Floats]:
        answer = self.function(payoffs.copy(), **context)
        return checked_weights(answer, payoffs.shape, "The meta_solver must return")


@dataclass(frozen=True)
class MatrixEquilibrium:
    """PSRO: extends the payoff matrix to the new members, and outputs its solution."""

    entries: Entries | None  # None is for a solver that reads only the matrix's shape.
    equilibrium: MatrixSolver = linear_program
    is_shared: bool = False  # Whether the seats have one population, and so the same weights.

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        known, spent = last.recall(MatrixMemory).payoffs, dict[str, int]()
        payoffs: Floats = np.zeros(list(map(len, populations)))
        if self.entries:
            payoffs, spent = extend_payoffs(known, populations, self.entries, rng)
            known = payoffs
        solver, seen = self.equilibrium, None
        if isinstance(solver, UsersSolver) and takes_context(solver.function):
            seen = run_state(last, populations).context(solver.game, "meta_solver", None, rng)
            solver = partial(solver, context=seen)
        weights = solver(payoffs)
        weights = (weights[0],) * 2 if self.is_shared else weights
        profile, memory = weighted_profile(populations, weights), MatrixMemory(known, weights)
        return Solution(profile, memory, spent, user_memory=saved_memories(seen))


def matrix_opponents(last: Iteration, seat: int, new: int, config: Config) -> list[Weighting]:
    """One oracle trains against the other seat's part of the matrix's solution."""
    return [Fixed(np.pad(last.recall(MatrixMemory).equilibrium[1 - seat], (0, new)))]


def payoff_entries(config: Config, workers: Workers) -> Entries:
    """Returns the source of the matrix's entries. Only a neural method samples them."""
    entries: Entries = SampledEntries(config.payoff, workers)
    if not config.is_neural:
        entries = ExactEntries(workers.context, counts_nodes=config.cost == "nodes")
    mirror = mirror_of(config, workers.context)
    return mirror.entries(entries) if mirror else entries


def matrix_solver(settings: PayoffSettings) -> MatrixSolver:
    def prd(payoffs: Floats) -> PerSeat[Floats]:
        scaled = 2 * (payoffs - payoffs.min()) / (np.ptp(payoffs) or 1.0) - 1
        return replicator_dynamics(
            scaled, settings.prd_updates, settings.prd_step, settings.prd_floor
        )

    solvers: dict[str, MatrixSolver] = {
        "lp": linear_program,
        "fictitious_play": partial(fictitious_play, updates=settings.fictitious_play_updates),
        "uniform": lambda payoffs: tuple(np.full(count, 1 / count) for count in payoffs.shape),
        "last": lambda payoffs: tuple(np.eye(1, count, count - 1)[0] for count in payoffs.shape),
        "prd": prd,
        "alpharank": partial(alpharank, epsilon=settings.alpharank_epsilon),
        "max_entropy": max_entropy_nash,
    }
    return solvers[settings.solver]


def matrix_equilibrium(
    config: Config, workers: Workers, needs_payoffs: bool = False
) -> MatrixEquilibrium:
    """Returns the run's meta-solver. It fills the matrix only if something will read it."""
    entries = payoff_entries(config, workers)
    if "meta_solver" in config.user_parts:
        solve = UsersSolver(config.user_parts["meta_solver"], workers.context)
        if not takes_context(solve.function):
            solve(np.eye(2))  # so that a wrong kind of answer is refused before any training
        return MatrixEquilibrium(entries, solve, config.shared_population)
    needs_payoffs |= config.payoff.solver not in ("uniform", "last")
    return MatrixEquilibrium(
        entries if needs_payoffs else None, matrix_solver(config.payoff), config.shared_population
    )
