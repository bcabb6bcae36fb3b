"""The root-mixture methods, with any oracle."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nrmdo.algorithms.loop import Iteration, MetaSolver, Parts, Recipe
from nrmdo.algorithms.parts.convergence import UntilEquilibrium
from nrmdo.algorithms.parts.exact_responses import starting_choice
from nrmdo.algorithms.psro.lambda_step import NOVEL
from nrmdo.algorithms.psro.meta_solvers import (
    KeepBest,
    LearnedResponses,
    MatrixEquilibrium,
    NoRegretAverage,
    nash_opponents,
    no_regret_opponents,
    rectified_nash_opponents,
)
from nrmdo.algorithms.psro.user_meta_solver import checked_mixtures
from nrmdo.algorithms.xdo import recipes as exact
from nrmdo.arrays import SEATS, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles import first_members, require_network
from nrmdo.play.workers import Workers
from nrmdo.policies.policy import Member
from nrmdo.policies.table import TablePolicy
from nrmdo.restricted.payoff_matrix import Entries, ExactEntries, SampledEntries
from nrmdo.solvers.best_response import canonical
from nrmdo.solvers.matrix import fictitious_play


def psro(config: Config, workers: Workers) -> Recipe:
    opponents = rectified_nash_opponents if config.psro.rectified else nash_opponents
    solver: MetaSolver = _matrix_equilibrium(config, workers)
    if config.psro.keep_best:
        workers.arena.require_tree("psro.keep_best", "Leave it off.")
        solver = KeepBest(solver, workers.arena)
    parts = LearnedResponses(config, workers, opponents), solver
    return _with_oracle(config, workers, lambda number: parts)


def apsro(config: Config, workers: Workers) -> Recipe:
    return _with_oracle(config, workers, lambda number: _anytime(config, workers))


def sp_psro(config: Config, workers: Workers) -> Recipe:
    parts, switch_after = _anytime(config, workers, new_strategy=True), config.sp_psro.switch_after
    if not config.sp_psro.anytime:
        if (config.uses("distill") or config.oracle == "ppo") and not config.sp_psro.forced_share:
            raise UsageError(
                "With sp_psro.anytime=false the new strategy plays only its reserved episodes, "
                "so sp_psro.forced_share must be above 0."
            )
        responses = LearnedResponses(config, workers, nash_opponents, new_strategy=True)
        parts = responses, _matrix_equilibrium(config, workers)

    def parts_for(number: int) -> Parts:
        return (
            parts if switch_after is None or number <= switch_after else _anytime(config, workers)
        )

    return _with_oracle(config, workers, parts_for)


def _anytime(config: Config, workers: Workers, new_strategy: bool = False) -> Parts:
    return LearnedResponses(config, workers, no_regret_opponents, new_strategy), NoRegretAverage()


def _matrix_equilibrium(config: Config, workers: Workers) -> MatrixEquilibrium:
    settings, arena = config.payoff, workers.arena
    entries: Entries = SampledEntries(settings, workers)
    if not config.is_neural:
        entries = ExactEntries(arena, counts_nodes=config.cost == "nodes")
    if "meta_solver" in config.user_parts:
        solve = partial(checked_mixtures, config.user_parts["meta_solver"])
        solve(np.eye(2))  # so that a wrong kind of answer is refused before any training
        return MatrixEquilibrium(entries, solve)
    if settings.solver == "lp":
        return MatrixEquilibrium(entries)
    return MatrixEquilibrium(
        entries, partial(fictitious_play, updates=settings.fictitious_play_updates)
    )


def _with_oracle(config: Config, workers: Workers, parts_for: Callable[[int], Parts]) -> Recipe:
    """Adds what depends on the oracle: the first members, and with an exact one the end."""
    arena, share = workers.arena, 0.7 if config.is_neural and config.uses("payoff") else 1.0
    if config.is_neural:
        require_network(arena, config)
        first = first_members(arena, config)
        return Recipe(lambda last, number: parts_for(number), first, expanding=share)
    tree = arena.require_tree(f"oracle={config.oracle}", "Use oracle=auto.")

    def first_member(seat: int, rng: Rng) -> Member:
        choice = starting_choice(tree, seat, exact.start(config, "random"), rng)
        return TablePolicy.of(canonical(tree.infosets[seat], choice))

    if config.oracle == "tabular_q":
        if config.simulator == "live":
            raise UsageError(
                "oracle=tabular_q needs the compiled simulator. Leave out simulator=live."
            )
        return Recipe(lambda last, number: parts_for(number), first_member, expanding=share)

    def exact_parts(last: Iteration, number: int) -> Parts:
        # An inexact meta-solver stalls short of an equilibrium. ADO reports no such diagnostic,
        # so once it has taken over it stays.
        has_stalled = not any(last.diagnostics.get(NOVEL.format(seat)) for seat in SEATS)
        if config.finishes_as_ado and last.number and has_stalled:
            return exact.ado(config, workers).parts(last, number)
        expander, solver = parts_for(number)
        goal = exact.tolerance(config, is_exact=True)
        return expander, UntilEquilibrium(solver, arena, goal, is_exact=False)

    return Recipe(exact_parts, first_member)
