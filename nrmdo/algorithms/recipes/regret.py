"""Neural regret-minimising double oracle, and its solver alone."""

from nrmdo.algorithms.baselines import NoExpansion
from nrmdo.algorithms.learners import RandomMembers, require_network
from nrmdo.algorithms.loop import Expander, Iteration, Parts, Recipe
from nrmdo.algorithms.root_mixture import LearnedResponses, output_opponents
from nrmdo.config.schema import Config
from nrmdo.games.spaces import is_continuous
from nrmdo.play.workers import Workers
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame


def _regret_minimizing(
    config: Config, workers: Workers, first: Expander, later: Expander
) -> Recipe:
    from nrmdo.algorithms.regret import RegretUpdates  # which imports torch

    arena, settings = workers.arena, config.neural_regret
    kind = MetaActionGame if is_continuous(*arena.game.spaces) else MaskedGame

    def parts(last: Iteration, number: int) -> Parts:
        count = min(settings.period, number)
        return later if last.number else first, RegretUpdates(config, workers, kind, count)

    return Recipe(parts, forgets=True)


def nrmdo(config: Config, workers: Workers) -> Recipe:
    require_network(workers.arena, config)
    responses = LearnedResponses(config, workers, output_opponents, against_output=True)
    first = RandomMembers(workers.arena.game, config, config.nrmdo.first_members)
    return _regret_minimizing(config, workers, first, responses)


def neural_regret(config: Config, workers: Workers) -> Recipe:
    workers.arena.require_discrete("neural_regret", "Use --algo nrmdo.")
    return _regret_minimizing(config, workers, NoExpansion(), NoExpansion())
