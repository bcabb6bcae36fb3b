"""What the algorithms need of an oracle that learns from episodes."""

from abc import ABC, abstractmethod

from nrmdo.arrays import Rng
from nrmdo.policies.policy import Member, Policy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


class Learner(Policy, ABC):
    """Plays its current policy; the simulator adds the exploration."""

    on_policy = False  # whether it can learn only from episodes that it played itself

    @abstractmethod
    def exploration(self, progress: Progress) -> float: ...

    @abstractmethod
    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None: ...

    @abstractmethod
    def frozen(self) -> Member: ...

    @abstractmethod
    def statistics(self) -> dict[str, float]: ...
