"""NXDO, NXDO-VA and NEDO, as the parts that they plug into the outer loop."""

import math

from nrmdo.algorithms.loop import Expander, MetaSolver, Recipe
from nrmdo.algorithms.nxdo.clones import LookForClones
from nrmdo.algorithms.nxdo.declarations import NxdoSettings
from nrmdo.algorithms.nxdo.margin_responses import MarginResponses
from nrmdo.algorithms.nxdo.meta_solvers import ExactSolution, UniformChoice
from nrmdo.algorithms.nxdo.regret_solution import RegretSolution
from nrmdo.algorithms.parts.first_members import as_deterministic
from nrmdo.algorithms.parts.learned_responses import LearnedResponses, output_opponents
from nrmdo.algorithms.parts.self_play import SelfPlaySolution
from nrmdo.config.schema import Config
from nrmdo.games.spaces import is_continuous
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.oracles.factory import first_members, require_network
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame, RestrictedGame


def inner_steps(settings: NxdoSettings, number: int) -> int:
    """Returns the solver's budget in that iteration."""
    doublings = (number - settings.warm_up - 1) * math.log2(settings.growth)
    return round(min(settings.steps * 2 ** min(doublings, 64), settings.max_steps or math.inf))


def _double_oracle(
    config: Config, workers: Workers, kind: type[RestrictedGame], one_sided: bool = False
) -> Recipe:
    context, settings = workers.context, config[NxdoSettings]
    require_network(context, config)
    is_exact = settings.solver in ("cfr_plus", "lp")
    if is_exact:
        context.require_tree(f"nxdo.solver={settings.solver}", "Use nxdo.solver=nfsp.")
    if one_sided and settings.solver == "regret":  # The free seat needs a regret for each action.
        context.require_discrete("nedo with nxdo.solver=regret", "Use nxdo.solver=nfsp.")
    learned = LearnedResponses(config, workers, output_opponents, against_output=True)
    with_margin = MarginResponses(learned) if settings.margin else None

    def solver(number: int) -> MetaSolver:
        if number <= settings.warm_up:
            return UniformChoice(context, kind)
        if is_exact:
            return ExactSolution(config, context, kind, one_sided)
        game = kind, inner_steps(settings, number), one_sided, settings.restart
        if settings.solver == "regret":
            return RegretSolution(config, context, *game)
        return SelfPlaySolution(config, workers, LearnerFactory.nfsp, *game)

    first = with_margin.first_member if with_margin else first_members(context, config)
    expander: Expander = with_margin or learned
    is_ddqn = config.oracle != "ppo" and "oracle" not in config.user_parts
    if is_ddqn and not (with_margin or is_continuous(*context.game.spaces)):
        expander = LookForClones(learned, config, context)
    forgets = settings.solver == "regret"
    return Recipe(
        lambda last, number: (expander, solver(number)),
        first,
        forgets=forgets,
        begin=as_deterministic,
    )


def nxdo(config: Config, workers: Workers) -> Recipe:
    return _double_oracle(config, workers, MetaActionGame)


def nxdo_va(config: Config, workers: Workers) -> Recipe:
    workers.context.require_discrete("nxdo_va", "Use --algo nxdo.")
    return _double_oracle(config, workers, MaskedGame)


def nedo(config: Config, workers: Workers) -> Recipe:
    return _double_oracle(config, workers, MetaActionGame, one_sided=True)
