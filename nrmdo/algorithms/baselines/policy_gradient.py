"""Self-play by PPO, and magnetic mirror descent. The last policy is the output."""

from functools import partial

from nrmdo.algorithms.baselines.declarations import SelfPlaySettings
from nrmdo.algorithms.baselines.self_play import on_whole_game
from nrmdo.algorithms.loop import Iteration, Recipe
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.self_play import LastIterate
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.collector import Progress


def _annealed_ppo(done: int, horizon: int, factory: LearnerFactory) -> LastIterate:
    """Returns PPO with a learning rate that falls over `horizon` steps, `done` of them past."""

    def in_whole_run(progress: Progress) -> Progress:
        return Progress(done + progress.steps, horizon or done + progress.budget, progress.scale)

    return LastIterate(factory.ppo(schedule=in_whole_run))


def _horizon(config: Config, last: Iteration) -> int:
    """Returns the run's steps in all. It is 0 if unknown, and each iteration counts as the last."""
    steps, episodes = last.spent["steps"], last.spent["episodes"]
    limits = config.steps, episodes and config.episodes and config.episodes * steps // episodes
    return min(filter(None, limits), default=0)


def recipe(config: Config, workers: Workers) -> Recipe:
    if config.oracle != "ppo":
        raise UsageError(f"{config.algo} learns with PPO, so leave out oracle={config.oracle}.")
    if config.ppo.kl:
        workers.context.require_discrete("mmd", "Use --algo ppo, which has no ppo.kl.")
    return on_whole_game(
        config,
        workers,
        lambda last: partial(_annealed_ppo, last.spent["steps"], _horizon(config, last)),
        config[SelfPlaySettings].steps,
    )
