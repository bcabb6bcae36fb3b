"""Builds XDO, EDO, SDO, RMDO, XODO and PDO from the parts that they plug into the outer loop."""

from dataclasses import replace

from nrmdo.algorithms.loop import MetaSolver, Recipe
from nrmdo.algorithms.parts.convergence import Tolerance, until_equilibrium
from nrmdo.algorithms.parts.exact_responses import chosen_start
from nrmdo.algorithms.xdo.declarations import RestrictedSettings, RmdoSettings
from nrmdo.algorithms.xdo.exact_responses import NewActions
from nrmdo.algorithms.xdo.meta_solvers import KeepSaferPolicy, MaskedCfr, MaskedLp
from nrmdo.algorithms.xdo.windows import Windows
from nrmdo.config.schema import Config
from nrmdo.parallel.workers import Workers


def _masked(config: Config, responses: NewActions, default: str, one_sided: bool = False) -> Recipe:
    context, settings = responses.context, config[RestrictedSettings]
    responses = replace(responses, random_ties=settings.ties == "random")
    is_lp = (default if settings.solver == "auto" else settings.solver) == "lp"
    solver: MetaSolver
    if is_lp:
        purpose = config.algo if settings.solver == "auto" else "restricted.solver=lp"
        solver = MaskedLp(context.require_tree(purpose), one_sided)
    else:
        context.require_exact(config.algo)
        goal = Tolerance.of(config, is_lp)
        solver = MaskedCfr(one_sided, responses, settings, goal, config.node_count == "walked")
    if one_sided:
        solver = KeepSaferPolicy(solver, context)
    recipe = until_equilibrium(config, context, responses, solver, is_lp)
    return replace(recipe, begin=responses.begin)


def sdo(config: Config, workers: Workers) -> Recipe:
    workers.context.require_tree(config.algo)
    responses = NewActions(workers.context, chosen_start(config, "uniform_response"), on_path=True)
    return _masked(config, responses, "lp")


def xdo(config: Config, workers: Workers) -> Recipe:
    responses = NewActions(workers.context, chosen_start(config, "uniform_response"))
    return _masked(config, responses, "cfr_plus")


def edo(config: Config, workers: Workers) -> Recipe:
    responses = NewActions(workers.context, chosen_start(config, "first_action"), novel=True)
    return _masked(config, responses, "lp", one_sided=True)


def _regret_minimizing(config: Config, workers: Workers, frequency: str, default: str) -> Recipe:
    context, settings = workers.context, config[RmdoSettings]
    average = default if settings.average == "auto" else settings.average
    context.require_exact(config.algo)
    if settings.minimizer == "mccfr":
        context.require_tree("mccfr")
    solver = Windows(context, config, frequency, overall=average == "overall")
    responses = NewActions(context, chosen_start(config, "uniform_response"))
    recipe = until_equilibrium(config, context, responses, solver, is_lp=False)
    return replace(recipe, brief=True, begin=responses.begin)


def rmdo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers, config[RmdoSettings].frequency, "last_window")


def xodo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers, "1", "overall")


def pdo(config: Config, workers: Workers) -> Recipe:
    return _regret_minimizing(config, workers, str(config[RmdoSettings].period), "last_window")
