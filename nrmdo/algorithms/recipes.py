"""Each algorithm, as the parts that it plugs into the outer loop.

PSRO is from "A Unified Game-Theoretic Approach to Multiagent Reinforcement Learning" (Lanctot et
al., 2017). APSRO and SP-PSRO are from "Toward Optimal Policy Population Growth in Two-Player
Zero-Sum Games" (McAleer, Lanier, Wang, Baldi, Sandholm and Fox, 2024).
"""

from collections.abc import Callable

from nrmdo.algorithms.loop import Expander, MetaSolver, Recipe
from nrmdo.algorithms.root_mixture import (
    KeepBest,
    LearnedResponses,
    MatrixEquilibrium,
    NoRegretAverage,
    nash_opponents,
    no_regret_opponents,
    rectified_nash_opponents,
)
from nrmdo.config.schema import Config
from nrmdo.play.workers import Workers


def psro(config: Config, workers: Workers) -> Recipe:
    opponents = rectified_nash_opponents if config.psro.rectified else nash_opponents
    solver: MetaSolver = MatrixEquilibrium(config, workers)
    if config.psro.keep_best:
        workers.arena.require_tree("psro.keep_best", "Leave it off.")
        solver = KeepBest(solver, workers.arena)
    return lambda iteration: (LearnedResponses(config, workers, opponents), solver)


def apsro(config: Config, workers: Workers) -> Recipe:
    parts = LearnedResponses(config, workers, no_regret_opponents), NoRegretAverage()
    return lambda iteration: parts


def sp_psro(config: Config, workers: Workers) -> Recipe:
    settings = config.sp_psro
    opponents = no_regret_opponents if settings.anytime else nash_opponents
    solver = NoRegretAverage() if settings.anytime else MatrixEquilibrium(config, workers)

    def recipe(iteration: int) -> tuple[Expander, MetaSolver]:
        if settings.switch_after is not None and iteration > settings.switch_after:
            return apsro(config, workers)(iteration)
        return LearnedResponses(config, workers, opponents, new_strategy=True), solver

    return recipe


RECIPES: dict[str, Callable[[Config, Workers], Recipe]] = {
    recipe.__name__: recipe for recipe in (psro, apsro, sp_psro)
}
