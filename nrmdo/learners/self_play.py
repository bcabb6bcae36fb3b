"""Self-play, in which both seats learn from the same episodes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from nrmdo.arrays import Array, Ints, Rng
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import PolicyAssignment, Trajectories

if TYPE_CHECKING:  # The exact methods start without torch.
    from nrmdo.learners.oracles.neural import NeuralLearner


class SelfPlayLearner(Protocol):
    """One seat of a method that learns by self-play."""

    def assign(self, count: int, progress: Progress, rng: Rng) -> PolicyAssignment:
        """Returns which of its policies plays each of the next episodes."""

    def learn(self, decisions: Trajectories, picks: Ints, progress: Progress, rng: Rng) -> None:
        """Learns from the episodes that it has just assigned with those picks."""

    def output(self) -> Member: ...

    def snapshot(self, is_same_game: bool) -> dict[str, Array]:
        """Returns what the next iteration goes on from. Its game may have more actions."""

    def restore(self, snapshot: Mapping[str, Array]) -> None: ...

    def statistics(self) -> dict[str, float]: ...


class LastIterate:
    """Plain self-play, in which a learner's latest policy is the output."""

    def __init__(self, learner: "NeuralLearner") -> None:
        self._learner = learner

    def assign(self, count: int, progress: Progress, rng: Rng) -> PolicyAssignment:
        return PolicyAssignment.of_one(self._learner, count, self._learner.exploration(progress))

    def learn(self, decisions: Trajectories, picks: Ints, progress: Progress, rng: Rng) -> None:
        self._learner.learn(decisions, progress, rng)

    def output(self) -> Member:
        return self._learner.as_it_plays()

    def snapshot(self, is_same_game: bool) -> dict[str, Array]:
        return self._learner.snapshot() if is_same_game else self._learner.network.weights()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._learner.restore(snapshot)

    def statistics(self) -> dict[str, float]:
        return {f"learner_{name}": value for name, value in self._learner.statistics().items()}
