"""Neural fictitious self-play (Heinrich and Silver, 2016)."""

import math
from collections.abc import Mapping

from nrmdo.arrays import Array, Ints, Rng, filed_under, under
from nrmdo.config.nfsp import NfspSettings
from nrmdo.learners.buffers import Reservoir, WeightedReservoir
from nrmdo.learners.imitation.distillation import Imitation
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.policies.network import Actor
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import PolicyAssignment, Trajectories

_FIRST_WINDOW = 1 / 8  # of the replay buffer


class Nfsp:
    """One seat: a learner, and a network that imitates all that the learner has chosen."""

    def __init__(self, learner: NeuralLearner, average: Actor, settings: NfspSettings) -> None:
        self._learner, self._average, self._settings = learner, average, settings
        kind = WeightedReservoir if settings.recency_by == "drawing" else Reservoir
        self._reservoir = kind(settings.reservoir_size, settings.recency)
        self._imitation = Imitation(average, "nfsp", settings.optimizer)

    def assignment(self, episodes: int, progress: Progress, rng: Rng) -> PolicyAssignment:
        responds = rng.random(episodes) < self._settings.anticipatory
        exploration = responds * self._learner.exploration(progress)
        return PolicyAssignment([self._average, self._learner], responds.astype(int), exploration)

    def learn(self, decisions: Trajectories, picks: Ints, progress: Progress, rng: Rng) -> None:
        settings, own = self._settings, decisions.of(picks == 1)
        if isinstance(self._learner, Ddqn) and settings.q_halving:
            # At first it must keep up with the opponent. Later its noise would set a floor, by
            # favouring actions that are risky or have many clones.
            self._learner.slowing = slowing = 1 + self._reservoir.seen / settings.q_halving
            self._learner.window = math.ceil(settings.replay_size * slowing * _FIRST_WINDOW)
        self._learner.learn(own if self._learner.on_policy else decisions, progress, rng)
        self._reservoir.add(own.observations, own.intended, rng)
        # The step size falls to nothing, so that the output has none of the last updates' noise.
        learning_rate = settings.learning_rate * (1 - progress.fraction)
        due = progress.steps // settings.steps_per_update if len(self._reservoir) else 0
        while self._imitation.descent.updates < due:
            self._imitation.step(self._reservoir, settings.batch_size, learning_rate, rng)

    def output(self) -> Member:
        return self._average.as_it_plays()

    def snapshot(self) -> dict[str, Array]:
        return (
            filed_under("learner", self._learner.network.weights())
            | filed_under("average", self._average.network.weights())
            | filed_under("reservoir", self._reservoir.snapshot())
        )

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._learner.load(under("learner", snapshot))
        self._average.load(under("average", snapshot))
        self._reservoir.restore(under("reservoir", snapshot))

    def statistics(self) -> dict[str, float]:
        parts = {
            "learner": self._learner.statistics(),
            "average": self._imitation.descent.statistics(),
        }
        return {f"{part}_{name}": v for part, own in parts.items() for name, v in own.items()}
