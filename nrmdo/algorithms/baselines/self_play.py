"""NFSP and plain self-play, on the whole game."""

from collections.abc import Callable

from nrmdo.algorithms.baselines.declarations import SelfPlaySettings
from nrmdo.algorithms.loop import Iteration, NoExpansion, Parts, Recipe, steps_left
from nrmdo.algorithms.parts.self_play import MakeLearner, SelfPlaySolution
from nrmdo.config.schema import Config
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.oracles.factory import require_network
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.by_members import MetaActionGame


def nfsp(config: Config, workers: Workers) -> Recipe:
    return on_whole_game(config, workers, lambda _: LearnerFactory.nfsp, config.nfsp.steps)


def plain(config: Config, workers: Workers) -> Recipe:
    steps = config[SelfPlaySettings].steps
    return on_whole_game(config, workers, lambda _: LearnerFactory.last_iterate, steps)


def on_whole_game(
    config: Config, workers: Workers, learners: Callable[[Iteration], MakeLearner], usual: int
) -> Recipe:
    """Returns a recipe that plays `usual` steps in an iteration, and has no population."""
    require_network(workers.context, config)

    def parts(last: Iteration, number: int) -> Parts:
        used, steps = config, usual
        if (left := steps_left(config, last)) < 1.5 * usual:  # The last iteration takes them all.
            steps = max(int(left), 1)
            round_steps = min(config.response.round_steps, 1 + steps // 50)
            used = config.changed("response", round_steps=round_steps)
        return NoExpansion(), SelfPlaySolution(used, workers, learners(last), MetaActionGame, steps)

    return Recipe(parts)
