"""Neural regret-minimising double oracle, and its solver alone."""

from dataclasses import dataclass

from nrmdo.algorithms.baselines import NoExpansion
from nrmdo.algorithms.learners import require_network
from nrmdo.algorithms.loop import Expander, Expansion, Iteration, Parts, Recipe
from nrmdo.algorithms.root_mixture import LearnedResponses, output_opponents
from nrmdo.arrays import SEATS, Rng
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous
from nrmdo.play.workers import Workers
from nrmdo.restricted.by_members import MaskedGame, MetaActionGame


@dataclass(frozen=True)
class _RandomMembers:
    game: Game
    config: Config

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        from nrmdo.algorithms.neural import random_member

        count = range(self.config.nrmdo.first_members)
        return Expansion(
            tuple(
                tuple(random_member(self.game, self.config, s, rng) for _ in count) for s in SEATS
            )
        )


def _regret_minimizing(
    config: Config, workers: Workers, first: Expander, later: Expander
) -> Recipe:
    from nrmdo.algorithms.regret import RegretUpdates  # which imports torch

    arena, settings = workers.arena, config.neural_regret
    kind = MetaActionGame if is_continuous(*arena.game.spaces) else MaskedGame

    def parts(last: Iteration, number: int) -> Parts:
        count = min(settings.period, number)
        return later if last.number else first, RegretUpdates(config, arena, kind, count)

    return Recipe(parts, forgets=True)


def nrmdo(config: Config, workers: Workers) -> Recipe:
    require_network(workers.arena, config)
    responses = LearnedResponses(config, workers, output_opponents, against_output=True)
    first = _RandomMembers(workers.arena.game, config)
    return _regret_minimizing(config, workers, first, responses)


def neural_regret(config: Config, workers: Workers) -> Recipe:
    workers.arena.require_discrete("neural_regret", "Use --algo nrmdo.")
    return _regret_minimizing(config, workers, NoExpansion(), NoExpansion())
