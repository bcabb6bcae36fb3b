"""Builds PSD-PSRO, which is PSRO with two bonuses for its oracle."""

from functools import partial

from nrmdo.algorithms.loop import Recipe
from nrmdo.algorithms.parts.first_members import solved
from nrmdo.algorithms.parts.learned_responses import LearnedResponses
from nrmdo.algorithms.parts.matrix import matrix_equilibrium, matrix_opponents
from nrmdo.algorithms.psd_psro.declarations import PsdPsroSettings
from nrmdo.algorithms.psd_psro.diversity import Diversity
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.factory import first_members, require_network
from nrmdo.learners.oracles.hooks import Hooks
from nrmdo.parallel.workers import Workers


def psd_psro(config: Config, workers: Workers) -> Recipe:
    require_network(context := workers.context, config)
    context.require_discrete("psd_psro", "Use --algo psro.")
    if "oracle" in config.user_parts:
        raise UsageError("psd_psro changes the loss of ddqn or ppo. Leave out your oracle.")
    diversity = Diversity(config[PsdPsroSettings])
    hooks = Hooks(reward_bonus=(diversity.reward_bonus,), loss_bonus=(diversity.loss_bonus,))
    solver = matrix_equilibrium(config, workers)
    parts = LearnedResponses(config, workers, matrix_opponents, hooks=hooks), solver
    first = first_members(context, config)
    return Recipe(lambda *_: parts, first, expanding=0.7, begin=partial(solved, solver))
