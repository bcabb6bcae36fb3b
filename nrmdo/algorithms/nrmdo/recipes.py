"""Neural regret-minimising double oracle, and its solver alone."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

from nrmdo.algorithms.loop import Expander, Iteration, NoExpansion, Parts, Recipe, steps_left
from nrmdo.algorithms.nrmdo.declarations import NrmdoSettings
from nrmdo.algorithms.nrmdo.first_members import RandomMembers
from nrmdo.algorithms.nrmdo.meta_solver import BoundedPopulations, NrmdoMemory
from nrmdo.algorithms.nrmdo.restriction import (
    USEFUL_MASKED_SHARE,
    Unrestrict,
    UnrestrictIfTooNarrow,
    UnrestrictUnlessUseful,
)
from nrmdo.algorithms.parts.first_members import as_deterministic
from nrmdo.algorithms.parts.learned_responses import LearnedResponses, output_opponents
from nrmdo.algorithms.parts.regret.updates import RegretUpdates
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.games.spaces import is_continuous
from nrmdo.learners.oracles.factory import require_network
from nrmdo.learners.oracles.hooks import HOOK_ROLES
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame

_LEAST_BUDGET = 0.1  # The share of its steps that a best response gets at least.

log = logging.getLogger(__name__)


def _regret_minimizing(
    config: Config, workers: Workers, first: Expander, later: Callable[[Iteration], Expander]
) -> Recipe:
    context, settings = workers.context, config.neural_regret
    kind = MetaActionGame if is_continuous(*context.game.spaces) else MaskedGame
    updates = RegretUpdates(config, context, kind, config[NrmdoSettings].members, settings.period)

    def parts(last: Iteration, number: int) -> Parts:
        solver = BoundedPopulations(replace(updates, count=min(settings.period, number)))
        return later(last) if last.number else first, solver

    def begin(first: Iteration, rng: Rng) -> Iteration:
        if (count := max(map(len, first.populations))) > updates.most_members:
            log.warning(
                "--start gives a seat %d members, and nrmdo keeps the last %d. To keep them all, "
                "raise nrmdo.members.", count, updates.most_members,
            )  # fmt: skip
        kept = tuple(members[-updates.most_members :] for members in first.populations)
        return as_deterministic(replace(first, populations=kept), rng)

    return Recipe(parts, forgets=True, begin=begin)


def _is_due(number: int) -> bool:
    """A restriction is tested at iterations 2, 3, 4, 6, 8, 12, and then ever less often."""
    return number.bit_count() == 1 or (number % 3 == 0 and (number // 3).bit_count() == 1)


def nrmdo(config: Config, workers: Workers) -> Recipe:
    require_network(workers.context, config)
    context, game, settings = workers.context, workers.context.game, config[NrmdoSettings]
    # A user's oracle is there to be used, and the unrestricted game needs none.
    varies_oracle = config.user_parts.names.keys() & {"oracle", *HOOK_ROLES}
    may_unrestrict = settings.lift and not (is_continuous(*game.spaces) or varies_oracle)

    def responses(last: Iteration) -> Expander:
        memory = last.recall(NrmdoMemory)
        if may_unrestrict and (memory.is_unrestricted or not _is_due(last.number + 1)):
            return NoExpansion()
        # A best response can add only masked actions, so its budget follows their share.
        room = min(max(memory.solver.masked_share / USEFUL_MASKED_SHARE, _LEAST_BUDGET), 1)
        steps = math.ceil(config.response.steps * room)
        if may_unrestrict and room < 1:
            return Unrestrict()
        if steps_left(config, last) < 4 * (steps + config.response.round_steps):
            return NoExpansion()  # Too few steps would remain to make use of new members.
        shortened = config.changed("response", steps=steps)
        learned = LearnedResponses(shortened, workers, output_opponents, against_output=True)
        return UnrestrictIfTooNarrow(learned) if may_unrestrict else learned

    first: Expander = RandomMembers(context, config, settings.first_members)
    if may_unrestrict:
        first = UnrestrictUnlessUseful(first, config, context)
    return _regret_minimizing(config, workers, first, responses)


def neural_regret(config: Config, workers: Workers) -> Recipe:
    workers.context.require_discrete("neural_regret", "Use --algo nrmdo.")
    return _regret_minimizing(config, workers, NoExpansion(), lambda _: NoExpansion())
