"""Plays the large batches of episodes that the regret minimiser learns from."""

from nrmdo.arrays import SEATS, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.policies.policy import Policy
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.rollouts.collector import PlayCounts, RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment
from nrmdo.timing import seconds_left

_LEAST_SHARDS = 2  # A large batch can be halved at no cost, even on a fast game.
_LARGE = 100  # The episodes of such a batch.
_TIME_SHARE = 1 / 3  # The most of the time left that one batch may take,
_LEAST_SECONDS = 0.5  # unless that is less than this.


class BatchCollector:
    """Plays one policy for each seat in a restricted game, and adds the cost to `counts`."""

    def __init__(
        self, context: GameContext, config: Config, game: RestrictedGame, counts: PlayCounts
    ) -> None:
        statistics = context.statistics(config)
        # With long episodes a batch has few, and each shard would take as long as the whole.
        is_large = config.neural_regret.steps > _LARGE * statistics.episode_length
        simulator = game.simulator(context, _LEAST_SHARDS if is_large else 1)
        self._collector = RolloutCollector(simulator, statistics, counts)
        self._counts = counts
        self._most_steps = statistics.steps_in(max(_TIME_SHARE * seconds_left(), _LEAST_SECONDS))

    def play(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        """Plays about that many steps, and no more than twice as many."""
        count = self._collector.batch_size(steps, min(2 * steps, self._most_steps))
        players = tuple(PolicyAssignment.of_one(policies[s], count, exploration[s]) for s in SEATS)
        return self._collector.play(players, rng)

    def play_exactly(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        """Plays just over `steps`, in ever smaller batches, since episodes differ in length."""
        end, batches = self._counts.steps + min(steps, self._most_steps), list[Episodes]()
        while self._counts.steps < end or not batches:
            batches.append(self.play(policies, exploration, (end - self._counts.steps) / 2, rng))
        return Episodes.joined(batches)
