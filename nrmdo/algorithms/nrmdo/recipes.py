"""Neural regret-minimising double oracle, and its solver alone."""

import math
from collections.abc import Callable
from dataclasses import replace

from nrmdo.algorithms.loop import Expander, Iteration, NoExpansion, Parts, Recipe, steps_left
from nrmdo.algorithms.nrmdo.declarations import NrmdoSettings
from nrmdo.algorithms.nrmdo.first_members import RandomMembers
from nrmdo.algorithms.nrmdo.meta_solver import BoundedPopulations
from nrmdo.algorithms.nrmdo.restriction import (
    AMPLY_BARRED,
    Lift,
    LiftIfTooNarrow,
    LiftUnlessUseful,
    TriedResponse,
    is_lifted,
)
from nrmdo.algorithms.parts.learned_responses import LearnedResponses, output_opponents
from nrmdo.algorithms.parts.regret.updates import RegretUpdates
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.games.spaces import is_continuous
from nrmdo.learners.oracles.factory import require_network
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame

_LEAST_BUDGET = 0.1


def _regret_minimizing(
    config: Config, workers: Workers, first: Expander, later: Callable[[Iteration], Expander]
) -> Recipe:
    context, settings = workers.context, config.neural_regret
    kind = MetaActionGame if is_continuous(*context.game.spaces) else MaskedGame

    def parts(last: Iteration, number: int) -> Parts:
        most, count = config[NrmdoSettings].members, min(settings.period, number)
        solver = BoundedPopulations(RegretUpdates(config, context, kind, most, count))
        return later(last) if last.number else first, solver

    return Recipe(parts, forgets=True)


def _barred_share(last: Iteration) -> float:
    return 1 - min(last.diagnostics.get(f"restricted_share/seat_{seat}", 0) for seat in SEATS)


def _is_due(number: int) -> bool:
    """Iterations 2, 3, 4, 6, 8, 12, ...: a restriction that has lasted is tried ever less often."""
    return number.bit_count() == 1 or (number % 3 == 0 and (number // 3).bit_count() == 1)


def nrmdo(config: Config, workers: Workers) -> Recipe:
    require_network(workers.context, config)
    game, settings = workers.context.game, config[NrmdoSettings]
    # An oracle of the user's own is there to be used, and a lifted restriction needs none.
    may_lift = settings.lift and not (is_continuous(*game.spaces) or "oracle" in config.user_parts)

    def responses(last: Iteration) -> Expander:
        # A best response can add only barred actions, so its budget follows their share.
        room = min(max(_barred_share(last) / AMPLY_BARRED, _LEAST_BUDGET), 1)
        steps = math.ceil(config.response.steps * room)
        if may_lift and (is_lifted(last.populations) or not _is_due(last.number + 1)):
            return NoExpansion()
        if may_lift and room < 1:
            return Lift()
        if steps_left(config, last) < 4 * (steps + config.response.round_steps):
            return NoExpansion()  # too few would remain to make use of new members
        shortened = config.changed("response", steps=steps)
        learned = LearnedResponses(shortened, workers, output_opponents, against_output=True)
        return LiftIfTooNarrow(replace(learned, task=TriedResponse)) if may_lift else learned

    first: Expander = RandomMembers(game, config, settings.first_members)
    first = LiftUnlessUseful(first, config, workers.context) if may_lift else first
    return _regret_minimizing(config, workers, first, responses)


def neural_regret(config: Config, workers: Workers) -> Recipe:
    workers.context.require_discrete("neural_regret", "Use --algo nrmdo.")
    return _regret_minimizing(config, workers, NoExpansion(), lambda _: NoExpansion())
