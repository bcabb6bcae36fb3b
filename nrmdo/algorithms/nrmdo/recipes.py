"""Neural regret-minimising double oracle, and its solver alone."""

import math
from collections.abc import Callable

from nrmdo.algorithms.loop import Expander, Iteration, NoExpansion, Parts, Recipe, steps_left
from nrmdo.algorithms.nrmdo.declarations import NrmdoSettings
from nrmdo.algorithms.nrmdo.first_members import RandomMembers
from nrmdo.algorithms.nrmdo.regret_updates import RegretUpdates
from nrmdo.algorithms.parts.learned_responses import LearnedResponses, output_opponents
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.games.spaces import is_continuous
from nrmdo.learners.oracles import require_network
from nrmdo.play.workers import Workers
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame

_AMPLY_BARRED, _LEAST_BUDGET = 0.4, 0.1


def _regret_minimizing(
    config: Config, workers: Workers, first: Expander, later: Callable[[Iteration], Expander]
) -> Recipe:
    arena, settings = workers.arena, config.neural_regret
    kind = MetaActionGame if is_continuous(*arena.game.spaces) else MaskedGame

    def parts(last: Iteration, number: int) -> Parts:
        count = min(settings.period, number)
        return later(last) if last.number else first, RegretUpdates(config, workers, kind, count)

    return Recipe(parts, forgets=True)


def _room_to_grow(last: Iteration) -> float:
    """The share of its budget that a best response gets: it can add only barred actions."""
    allowed = min(last.diagnostics.get(f"restricted_share/seat_{seat}", 0) for seat in SEATS)
    return min(max((1 - allowed) / _AMPLY_BARRED, _LEAST_BUDGET), 1)


def nrmdo(config: Config, workers: Workers) -> Recipe:
    require_network(workers.arena, config)

    def responses(last: Iteration) -> Expander:
        steps = math.ceil(config.response.steps * _room_to_grow(last))
        if steps_left(config, last) < 4 * (steps + config.response.round_steps):
            return NoExpansion()  # too few would remain to make use of new members
        shortened = config.changed("response", steps=steps)
        return LearnedResponses(shortened, workers, output_opponents, against_output=True)

    first = RandomMembers(workers.arena.game, config, config[NrmdoSettings].first_members)
    return _regret_minimizing(config, workers, first, responses)


def neural_regret(config: Config, workers: Workers) -> Recipe:
    workers.arena.require_discrete("neural_regret", "Use --algo nrmdo.")
    return _regret_minimizing(config, workers, NoExpansion(), lambda _: NoExpansion())
