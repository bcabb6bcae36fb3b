"""The methods that work on the whole tree."""

from functools import partial

import numpy as np

from nrmdo.algorithms.baselines import NoExpansion, Updates, WholeLp
from nrmdo.algorithms.exact_responses import NewActions, NewPolicies, UntilEquilibrium
from nrmdo.algorithms.loop import Expander, MetaSolver, Recipe
from nrmdo.algorithms.masked import MaskedCfr, MaskedLp, NeverWorse
from nrmdo.algorithms.root_mixture import MatrixEquilibrium, SafestMixtures
from nrmdo.algorithms.windows import Windows
from nrmdo.config.schema import Config
from nrmdo.exact.tree import Tree
from nrmdo.play.arena import Arena
from nrmdo.play.workers import Workers
from nrmdo.restricted.payoff_matrix import ExactEntries
from nrmdo.solvers.by_name import ITERATIVE


def _tree(config: Config, arena: Arena) -> Tree:
    return arena.require_tree(config.algo, "Use --algo sp_psro, which learns from episodes.")


def start(config: Config, papers_own: str) -> str:
    return papers_own if config.exact.start == "auto" else config.exact.start


def tolerance(config: Config, arena: Arena, is_exact: bool) -> float:
    default = _tree(config, arena).scale * (1e-9 if is_exact else 1e-6)
    return config.exact.tolerance or default


def _double_oracle(
    config: Config, arena: Arena, expander: Expander, solver: MetaSolver, is_exact: bool = True
) -> Recipe:
    solver = UntilEquilibrium(solver, arena, tolerance(config, arena, is_exact), is_exact)
    return Recipe(lambda *_: (expander, solver))


def do(config: Config, workers: Workers) -> Recipe:
    arena = workers.arena
    solver = MatrixEquilibrium(ExactEntries(arena))
    return _double_oracle(config, arena, NewPolicies(arena, start(config, "first_action")), solver)


def ado(config: Config, workers: Workers) -> Recipe:
    arena = workers.arena
    responses = NewPolicies(arena, start(config, "first_action"), novel=True)
    return _double_oracle(config, arena, responses, SafestMixtures(arena))


def _masked(config: Config, responses: NewActions, default: str, one_sided: bool = False) -> Recipe:
    arena, settings = responses.arena, config.restricted
    tree = _tree(config, arena)
    is_exact = (default if settings.solver == "auto" else settings.solver) == "lp"
    solver: MetaSolver = MaskedLp(tree, one_sided)
    if not is_exact:
        goal = tolerance(config, arena, is_exact)
        solver = MaskedCfr(tree, one_sided, responses, settings.epsilon, goal)
    if one_sided:
        solver = NeverWorse(solver, arena)
    return _double_oracle(config, arena, responses, solver, is_exact)


def sdo(config: Config, workers: Workers) -> Recipe:
    responses = NewActions(workers.arena, start(config, "uniform_response"), on_path=True)
    return _masked(config, responses, "lp")


def xdo(config: Config, workers: Workers) -> Recipe:
    return _masked(config, NewActions(workers.arena, start(config, "uniform_response")), "cfr_plus")


def edo(config: Config, workers: Workers) -> Recipe:
    responses = NewActions(workers.arena, start(config, "first_action"), novel=True)
    return _masked(config, responses, "lp", one_sided=True)


def _regret_minimizing(config: Config, arena: Arena, frequency: str, default: str) -> Recipe:
    average = default if config.rmdo.average == "auto" else config.rmdo.average
    solver = Windows(_tree(config, arena), config, frequency, overall=average == "overall")
    responses = NewActions(arena, start(config, "uniform_response"))
    return Recipe(
        _double_oracle(config, arena, responses, solver, is_exact=False).parts, brief=True
    )


def rmdo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers.arena, config.rmdo.frequency, "last_window")


def xodo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers.arena, "1", "overall")


def pdo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers.arena, str(config.rmdo.period), "last_window")


def iterative_baseline(config: Config, workers: Workers) -> Recipe:
    make = partial(ITERATIVE[config.algo], _tree(config, workers.arena), config)
    return Recipe(
        lambda last, number: (NoExpansion(), Updates(make, number - last.number)),
        brief=True,
        stride=make(np.random.default_rng(0)).updates_per_call,
    )


def lp(config: Config, workers: Workers) -> Recipe:
    parts = NoExpansion(), WholeLp(_tree(config, workers.arena))
    return Recipe(lambda *_: parts)
