"""The methods that read the game itself: its tree, or for some a treeless form."""

from dataclasses import replace

import numpy as np

from nrmdo.algorithms.baselines.exact_solvers import NoExpansion, Updates, WholeLp
from nrmdo.algorithms.loop import Expander, MetaSolver, Recipe
from nrmdo.algorithms.parts.convergence import Tolerance, UntilEquilibrium
from nrmdo.algorithms.parts.exact_responses import NewActions, NewPolicies
from nrmdo.algorithms.psro.meta_solvers import MatrixEquilibrium, SafestMixtures
from nrmdo.algorithms.xdo.meta_solvers import MaskedCfr, MaskedLp, NeverWorse
from nrmdo.algorithms.xdo.windows import Windows
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.exact.tree import Tree
from nrmdo.play.arena import Arena
from nrmdo.play.workers import Workers
from nrmdo.restricted.payoff_matrix import ExactEntries
from nrmdo.solvers.by_name import ITERATIVE
from nrmdo.solvers.iterative import IterativeSolver

_INSTEAD = "Use --algo nrmdo, which learns from episodes."
_LONG_STRIDE = 1000  # taking a treeless game's solver up again costs more than an update


def _tree(config: Config, arena: Arena, purpose: str = "") -> Tree:
    return arena.require_tree(purpose or config.algo, _INSTEAD)


def _require_form(config: Config, arena: Arena) -> None:
    """Builds nothing: a treeless form waits for the first iteration."""
    arena.require_exact(config.algo, _INSTEAD)
    if config.algo == "mccfr" or (config.uses("rmdo") and config.rmdo.minimizer == "mccfr"):
        _tree(config, arena, "mccfr")


def start(config: Config, papers_own: str) -> str:
    return papers_own if config.exact.start == "auto" else config.exact.start


def tolerance(config: Config, is_exact: bool) -> Tolerance:
    return Tolerance(config.exact.tolerance, 1e-9 if is_exact else 1e-6)


def _double_oracle(
    config: Config, arena: Arena, expander: Expander, solver: MetaSolver, is_exact: bool = True
) -> Recipe:
    solver = UntilEquilibrium(solver, arena, tolerance(config, is_exact), is_exact)
    return Recipe(lambda *_: (expander, solver), forgets=arena.tree is None)


def do(config: Config, workers: Workers) -> Recipe:
    _tree(config, arena := workers.arena)
    solver = MatrixEquilibrium(ExactEntries(arena))
    return _double_oracle(config, arena, NewPolicies(arena, start(config, "first_action")), solver)


def ado(config: Config, workers: Workers) -> Recipe:
    _tree(config, arena := workers.arena)
    responses = NewPolicies(arena, start(config, "first_action"), novel=True)
    return _double_oracle(config, arena, responses, SafestMixtures(arena))


def _masked(config: Config, responses: NewActions, default: str, one_sided: bool = False) -> Recipe:
    arena, settings = responses.arena, config.restricted
    is_exact = (default if settings.solver == "auto" else settings.solver) == "lp"
    solver: MetaSolver
    if is_exact:
        purpose = config.algo if settings.solver == "auto" else "restricted.solver=lp"
        solver = MaskedLp(_tree(config, arena, purpose), one_sided)
    else:
        _require_form(config, arena)
        goal = tolerance(config, is_exact)
        solver = MaskedCfr(one_sided, responses, settings.epsilon, goal)
    if one_sided:
        solver = NeverWorse(solver, arena)
    return _double_oracle(config, arena, responses, solver, is_exact)


def sdo(config: Config, workers: Workers) -> Recipe:
    _tree(config, workers.arena)
    responses = NewActions(workers.arena, start(config, "uniform_response"), on_path=True)
    return _masked(config, responses, "lp")


def xdo(config: Config, workers: Workers) -> Recipe:
    return _masked(config, NewActions(workers.arena, start(config, "uniform_response")), "cfr_plus")


def edo(config: Config, workers: Workers) -> Recipe:
    responses = NewActions(workers.arena, start(config, "first_action"), novel=True)
    return _masked(config, responses, "lp", one_sided=True)


def _regret_minimizing(config: Config, arena: Arena, frequency: str, default: str) -> Recipe:
    average = default if config.rmdo.average == "auto" else config.rmdo.average
    _require_form(config, arena)
    solver = Windows(arena, config, frequency, overall=average == "overall")
    responses = NewActions(arena, start(config, "uniform_response"))
    return replace(_double_oracle(config, arena, responses, solver, is_exact=False), brief=True)


def rmdo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers.arena, config.rmdo.frequency, "last_window")


def xodo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers.arena, "1", "overall")


def pdo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers.arena, str(config.rmdo.period), "last_window")


def iterative_baseline(config: Config, workers: Workers) -> Recipe:
    _require_form(config, arena := workers.arena)

    def make(rng: Rng) -> IterativeSolver:
        return ITERATIVE[config.algo](arena.form, config, rng)

    return Recipe(
        lambda last, number: (NoExpansion(), Updates(make, number - last.number)),
        brief=True,
        stride=make(np.random.default_rng(0)).updates_per_call if arena.tree else _LONG_STRIDE,
        forgets=arena.tree is None,
    )


def lp(config: Config, workers: Workers) -> Recipe:
    solver = WholeLp(_tree(config, workers.arena))
    return _double_oracle(config, workers.arena, NoExpansion(), solver)
