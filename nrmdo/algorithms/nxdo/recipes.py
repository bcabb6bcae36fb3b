"""The methods that learn a policy for a whole restricted game, and their baselines."""

import math

from nrmdo.algorithms.baselines.exact_solvers import NoExpansion
from nrmdo.algorithms.loop import Iteration, MetaSolver, Parts, Recipe, steps_left
from nrmdo.algorithms.nxdo.meta_solvers import ExactSolution, SelfPlaySolution, UniformChoice
from nrmdo.algorithms.psro.meta_solvers import LearnedResponses, output_opponents
from nrmdo.config.meta_actions import NxdoSettings
from nrmdo.config.schema import Config
from nrmdo.learners.oracles import first_members, require_network
from nrmdo.play.workers import Workers
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame, RestrictedGame


def inner_steps(settings: NxdoSettings, number: int) -> int:
    """NFSP's budget in that iteration."""
    doublings = (number - settings.warm_up - 1) * math.log2(settings.growth)
    return round(min(settings.steps * 2 ** min(doublings, 64), settings.max_steps or math.inf))


def _double_oracle(
    config: Config, workers: Workers, kind: type[RestrictedGame], one_sided: bool = False
) -> Recipe:
    arena, settings = workers.arena, config.nxdo
    require_network(arena, config)
    if settings.solver != "nfsp":
        arena.require_tree(f"nxdo.solver={settings.solver}", "Use nxdo.solver=nfsp.")
    responses = LearnedResponses(config, workers, output_opponents, against_output=True)

    def solver(number: int) -> MetaSolver:
        if number <= settings.warm_up:
            return UniformChoice(arena, kind)
        if settings.solver != "nfsp":
            return ExactSolution(config, arena, kind, one_sided)
        steps = inner_steps(settings, number)
        return SelfPlaySolution(config, workers, kind, steps, one_sided, settings.restart)

    def parts(last: Iteration, number: int) -> Parts:
        return responses, solver(number)

    return Recipe(parts, first_members(arena, config))


def nxdo(config: Config, workers: Workers) -> Recipe:
    return _double_oracle(config, workers, MetaActionGame)


def nxdo_va(config: Config, workers: Workers) -> Recipe:
    workers.arena.require_discrete("nxdo_va", "Use --algo nxdo.")
    return _double_oracle(config, workers, MaskedGame)


def nedo(config: Config, workers: Workers) -> Recipe:
    return _double_oracle(config, workers, MetaActionGame, one_sided=True)


def self_play_baseline(config: Config, workers: Workers) -> Recipe:
    """`nfsp` and `self_play`."""
    require_network(workers.arena, config)
    usual = config.nfsp.steps if config.algo == "nfsp" else config.self_play.steps

    def parts(last: Iteration, number: int) -> Parts:
        own, steps = config, usual
        if (left := steps_left(config, last)) < 1.5 * usual:  # the last iteration takes them all
            rounds = min(config.response.round_steps, 1 + int(left) // 50)
            response = config.response.model_copy(update={"round_steps": rounds})
            own, steps = config.model_copy(update={"response": response}), int(left)
        return NoExpansion(), SelfPlaySolution(own, workers, MetaActionGame, steps)

    return Recipe(parts)
