"""Self-play by PPO, and magnetic mirror descent. The last policy is the output."""

from collections.abc import Mapping
from functools import partial

from nrmdo.algorithms.baselines.declarations import SelfPlaySettings
from nrmdo.algorithms.baselines.self_play import on_whole_game
from nrmdo.algorithms.loop import Iteration, Recipe
from nrmdo.arrays import Array, Ints, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.games.game import Game
from nrmdo.learners.factory import make_ppo
from nrmdo.learners.self_play import Latest
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


class _Annealed(Latest):
    """Its step size falls over `horizon` steps, of which `done` came before this iteration."""

    def __init__(
        self, done: int, horizon: int, game: Game, config: Config, seat: int, rng: Rng
    ) -> None:
        self._ppo, self._done, self._horizon = make_ppo(game, config, seat, rng), done, horizon
        super().__init__(self._ppo)

    def learn(self, decisions: Trajectories, picks: Ints, progress: Progress, rng: Rng) -> None:
        horizon = self._horizon or self._done + progress.budget
        super().learn(
            decisions, picks, Progress(self._done + progress.steps, horizon, progress.scale), rng
        )

    def snapshot(self) -> dict[str, Array]:
        return self._ppo.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._ppo.restore(snapshot)


def _horizon(config: Config, last: Iteration) -> int:
    """The run's steps in all. If those are unknown, 0: each iteration then counts as the last."""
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
        lambda last: partial(_Annealed, last.spent["steps"], _horizon(config, last)),
        config[SelfPlaySettings].steps,
    )
