"""NFSP and plain self-play, on the whole game."""

from collections.abc import Callable

from nrmdo.algorithms.baselines.declarations import SelfPlaySettings
from nrmdo.algorithms.loop import Iteration, NoExpansion, Parts, Recipe, steps_left
from nrmdo.algorithms.parts.self_play import MakeLearner, SelfPlaySolution
from nrmdo.config.schema import Config
from nrmdo.learners.factory import make_latest, make_nfsp
from nrmdo.learners.oracles.factory import require_network
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.by_members import MetaActionGame


def nfsp(config: Config, workers: Workers) -> Recipe:
    return on_whole_game(config, workers, lambda _: make_nfsp, config.nfsp.steps)


def plain(config: Config, workers: Workers) -> Recipe:
    return on_whole_game(config, workers, lambda _: make_latest, config[SelfPlaySettings].steps)


def on_whole_game(
    config: Config, workers: Workers, sides: Callable[[Iteration], MakeLearner], usual: int
) -> Recipe:
    """With `usual` steps in an iteration."""
    require_network(workers.context, config)

    def parts(last: Iteration, number: int) -> Parts:
        own, steps = config, usual
        if (left := steps_left(config, last)) < 1.5 * usual:  # the last iteration takes them all
            rounds = min(config.response.round_steps, 1 + int(left) // 50)
            own, steps = config.changed("response", round_steps=rounds), int(left)
        return NoExpansion(), SelfPlaySolution(own, workers, sides(last), MetaActionGame, steps)

    return Recipe(parts)
