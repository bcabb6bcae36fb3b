"""Builds DO, ADO, PSRO, APSRO and SP-PSRO from the parts that they plug into the outer loop."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from nrmdo.algorithms.loop import Iteration, MetaSolver, Parts, Recipe
from nrmdo.algorithms.parts.convergence import Tolerance, UntilEquilibrium, until_equilibrium
from nrmdo.algorithms.parts.exact_responses import chosen_start, with_first_members
from nrmdo.algorithms.parts.first_members import as_whole_policies, oracles_first_members, solved
from nrmdo.algorithms.parts.learned_responses import LearnedResponses, Opponents
from nrmdo.algorithms.parts.matrix import matrix_equilibrium, matrix_opponents
from nrmdo.algorithms.parts.symmetry.mirror import mirror_of
from nrmdo.algorithms.psro import meta_solvers as meta
from nrmdo.algorithms.psro import opponents
from nrmdo.algorithms.psro.declarations import PsroSettings, SpPsroSettings, finishes_as_ado
from nrmdo.algorithms.psro.exact_responses import ExactResponses
from nrmdo.algorithms.psro.lambda_step import LambdaStepTask, require_usable_exactly
from nrmdo.algorithms.psro.new_strategy import SelfPlayResponseTask
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.best_response import ResponseTask
from nrmdo.learners.oracles.hooks import Hooks
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.context import GameContext


def do(config: Config, workers: Workers) -> Recipe:
    return _exact(config, workers.context, meta.ExactEquilibrium, novel=False)


def ado(config: Config, workers: Workers) -> Recipe:
    return _exact(config, workers.context, meta.SafestMixtures, novel=True)


def _exact(
    config: Config, context: GameContext, kind: Callable[..., MetaSolver], novel: bool
) -> Recipe:
    tree, start = context.require_tree(config.algo), chosen_start(config, "first_action")
    solver = kind(context, mirror := mirror_of(config, context))

    def begin(first: Iteration, rng: Rng) -> Iteration:
        return solved(solver, with_first_members(tree, start, first, rng), rng)

    recipe = until_equilibrium(
        config, context, ExactResponses(context, start, novel, mirror), solver
    )
    return replace(recipe, begin=begin)


def psro(config: Config, workers: Workers) -> Recipe:
    weighing = opponents.rectified_nash if config[PsroSettings].rectified else matrix_opponents
    solver: MetaSolver = matrix_equilibrium(config, workers, config[PsroSettings].rectified)
    if config[PsroSettings].keep_best:
        workers.context.require_tree("psro.keep_best", "Leave it off.")
        solver = meta.KeepBest(solver, workers.context)
    parts = _responses(config, workers, weighing), solver
    return replace(
        _with_oracle(config, workers, lambda number: parts), begin=partial(solved, solver)
    )


def apsro(config: Config, workers: Workers) -> Recipe:
    recipe = _with_oracle(config, workers, lambda number: _anytime(config, workers))
    return replace(recipe, begin=as_whole_policies)


def sp_psro(config: Config, workers: Workers) -> Recipe:
    settings, parts = config[SpPsroSettings], _anytime(config, workers, new_strategy=True)
    if not settings.anytime:
        if (config.uses("distill") or config.oracle == "ppo") and not settings.forced_share:
            raise UsageError(
                "With sp_psro.anytime=false the new strategy plays only its reserved episodes, "
                "so sp_psro.forced_share must be above 0."
            )
        responses = _responses(config, workers, matrix_opponents, new_strategy=True)
        parts = responses, matrix_equilibrium(config, workers)

    def parts_for(number: int) -> Parts:
        has_switched = settings.switch_after is not None and number > settings.switch_after
        return _anytime(config, workers) if has_switched else parts

    begin = as_whole_policies if settings.anytime else partial(solved, parts[1])
    return replace(_with_oracle(config, workers, parts_for), begin=begin)


def _responses(
    config: Config, workers: Workers, weighing: Opponents, new_strategy: bool = False
) -> LearnedResponses:
    learned = SelfPlayResponseTask if new_strategy else ResponseTask
    task = LambdaStepTask if config.oracle == "exact" else learned
    return LearnedResponses(config, workers, weighing, int(new_strategy), task=task)


def _anytime(config: Config, workers: Workers, new_strategy: bool = False) -> Parts:
    # One population has twice the iterations of two, and each one's weights are just as noisy.
    solver = meta.NoRegretAverage(0.5 * (config.shared_population and config.oracle != "exact"))
    return _responses(config, workers, opponents.no_regret, new_strategy), solver


def _with_oracle(config: Config, workers: Workers, parts_for: Callable[[int], Parts]) -> Recipe:
    """Adds what depends on the oracle: the first members, and an exact oracle's stopping rule."""
    context, share = workers.context, 0.7 if config.is_neural and config.uses("payoff") else 1.0
    first_member = oracles_first_members(context, config)
    if config.oracle != "exact":
        return Recipe(lambda last, number: parts_for(number), first_member, expanding=share)
    require_usable_exactly(Hooks.of(config.user_parts.objects), config)

    def exact_parts(last: Iteration, number: int) -> Parts:
        expander, solver = parts_for(number)
        is_ado = finishes_as_ado(config) and bool(last.recall(meta.StallMemory).has_stalled)
        if is_ado:  # an inexact meta-solver stalls short of an equilibrium
            start, mirror = chosen_start(config, "first_action"), mirror_of(config, context)
            expander = ExactResponses(context, start, novel=True, mirror=mirror)
            solver = meta.DetectStall(meta.SafestMixtures(context, mirror))
        elif finishes_as_ado(config):
            solver = meta.DetectStall(solver, bool(getattr(expander, "new_strategies", 0)))
        goal = Tolerance.of(config, is_lp=True)
        return expander, UntilEquilibrium(solver, context, goal, is_lp=is_ado)

    return Recipe(exact_parts, first_member)
