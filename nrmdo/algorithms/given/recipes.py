"""Builds `respond` and `reweigh` from the parts that they plug into the outer loop."""

from collections import Counter
from dataclasses import replace

from nrmdo.algorithms.given.declarations import ReweighSettings
from nrmdo.algorithms.given.respond import BestResponse
from nrmdo.algorithms.given.reweigh import AgainstNetwork, AgainstTable
from nrmdo.algorithms.loop import Iteration, MetaSolver, NoExpansion, Recipe
from nrmdo.algorithms.parts.first_members import as_whole_policies
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.factory import require_network
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.context import GameContext

_LEAST_EPISODES = 10  # for each infoset, with which a table does better than a network
_MOST_ENTRIES = 30_000_000  # of the tables, which have one for each member and action


def respond(config: Config, workers: Workers) -> Recipe:
    require_network(workers.context, config)
    parts = NoExpansion(), BestResponse(config, workers.context)
    return Recipe(lambda *_: parts, begin=lambda first, rng: replace(first, populations=((), ())))


def reweigh(config: Config, workers: Workers) -> Recipe:
    require_network(context := workers.context, config)
    if config[ReweighSettings].response == "table" and context.is_live:
        advice = "Leave out reweigh.response."
        raise UsageError(f"A response in a table needs the compiled simulator. {advice}")

    def begin(first: Iteration, rng: Rng) -> Iteration:
        """The episodes that made the population count too."""
        assert first.start
        spent = Counter(first.spent)
        spent.update(first.start.spent)
        return replace(as_whole_policies(first, rng), spent=dict(spent))

    def solver(last: Iteration) -> MetaSolver:
        if _takes_table(config, context, last):
            return AgainstTable(config, workers)
        return AgainstNetwork(config, context)

    return Recipe(lambda last, number: (NoExpansion(), solver(last)), expanding=0.0, begin=begin)


def _takes_table(config: Config, context: GameContext, last: Iteration) -> bool:
    settings = config[ReweighSettings]
    if settings.response != "auto" or context.is_live:
        return settings.response == "table"
    infosets = sum(len(views.legal) for views in context.compiled.views)
    entries = context.compiled.sequence_count * max(map(len, last.populations))
    return settings.episodes >= _LEAST_EPISODES * infosets and entries <= _MOST_ENTRIES
