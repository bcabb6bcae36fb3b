"""Builds `respond` and `reweigh` from the parts that they plug into the outer loop."""

from dataclasses import replace

from nrmdo.algorithms.given.respond import BestResponse
from nrmdo.algorithms.loop import NoExpansion, Recipe
from nrmdo.config.schema import Config
from nrmdo.learners.oracles.factory import require_network
from nrmdo.parallel.workers import Workers


def respond(config: Config, workers: Workers) -> Recipe:
    require_network(workers.context, config)
    parts = NoExpansion(), BestResponse(config, workers.context)
    return Recipe(lambda *_: parts, begin=lambda first, rng: replace(first, populations=((), ())))
