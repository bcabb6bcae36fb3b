"""Neural fictitious self-play (Heinrich and Silver, 2016)."""

from collections.abc import Mapping

from nrmdo.arrays import Array, Ints, Rng, select_prefix, with_prefix
from nrmdo.config.nfsp import NfspSettings
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.imitation.distillation import Imitation
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.policies.network import Actor
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import PolicyAssignment, Trajectories


class Nfsp:
    """One seat of NFSP: a best-response learner, and an average network that imitates it."""

    def __init__(
        self, learner: NeuralLearner, average: Actor, capacity: int, settings: NfspSettings
    ) -> None:
        self._learner, self._average, self._settings = learner, average, settings
        self._reservoir = Reservoir(capacity, **{settings.recency_by: settings.recency})
        self._imitation = Imitation(average, "nfsp", settings.optimizer, is_moving=True)
        average.rate_setting = self._imitation.optimizer.rate_setting
        if isinstance(learner, Ddqn):
            learner.name_rate("nfsp.q_learning_rate")

    def assign(self, count: int, progress: Progress, rng: Rng) -> PolicyAssignment:
        responds = rng.random(count) < self._settings.anticipatory
        exploration = responds * self._learner.exploration(progress)
        return PolicyAssignment([self._average, self._learner], responds.astype(int), exploration)

    def learn(self, decisions: Trajectories, picks: Ints, progress: Progress, rng: Rng) -> None:
        settings, responses = self._settings, decisions.of(picks == 1)
        if isinstance(self._learner, Ddqn) and settings.q_halving:
            # At first it must keep up with the opponent. Later its noise would set a floor, by
            # favouring actions that are risky or have many clones.
            self._learner.slow_down(1 + self._reservoir.added / settings.q_halving)
        self._learner.learn(responses if self._learner.on_policy else decisions, progress, rng)
        self._reservoir.add(responses.observations, responses.intended, rng)
        # The learning rate falls to zero, so that the output has little of the last updates' noise.
        due = progress.updates_due(self._imitation.optimizer.updates, settings.steps_per_update)
        rates = [settings.learning_rate * (1 - at) for at in due]
        self._imitation.fit(self._reservoir, settings.batch_size, rates, rng)

    def output(self) -> Member:
        return self._average.as_it_plays()

    def snapshot(self, is_same_game: bool) -> dict[str, Array]:
        """For another game it keeps only the weights and the reservoir."""
        learner, average = self._learner.network.weights(), self._average.network.weights()
        if is_same_game:
            learner, average = (
                self._learner.snapshot(),
                average | self._imitation.optimizer.snapshot(),
            )
        reservoir = with_prefix("reservoir", self._reservoir.snapshot())
        return with_prefix("learner", learner) | with_prefix("average", average) | reservoir

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._learner.restore(select_prefix("learner", snapshot))
        self._average.network.restore(select_prefix("average", snapshot))
        self._imitation.optimizer.restore(select_prefix("average", snapshot))
        self._reservoir.restore(select_prefix("reservoir", snapshot))

    def statistics(self) -> dict[str, float]:
        learner, average = self._learner.statistics(), self._imitation.optimizer.statistics()
        named = {f"learner_{name}": value for name, value in learner.items()}
        return named | {f"average_{name}": value for name, value in average.items()}
