"""The interface of a learner, which the algorithms use as an oracle or in self-play."""

from abc import ABC, abstractmethod

from nrmdo.arrays import Rng
from nrmdo.policies.policy import Member, Policy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


class Learner(Policy, ABC):
    """A policy that changes as it learns from one seat's decisions."""

    on_policy = False  # Whether it can learn only from episodes that it played itself.

    def exploration(self, progress: Progress) -> float:
        """Returns the epsilon with which the simulator should replace its actions."""
        return 0.0

    @abstractmethod
    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None: ...

    @abstractmethod
    def frozen(self) -> Member:
        """Returns the policy that joins a population."""

    @abstractmethod
    def statistics(self) -> dict[str, float]: ...
