"""The interface of a learner, which the algorithms use as an oracle or in self-play."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from nrmdo.arrays import Floats, Rng
from nrmdo.policies.policy import Member, Policy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


class Learner(Policy, ABC):
    """A policy that changes as it learns from one seat's decisions."""

    on_policy = False  # Whether it can learn only from episodes that it played itself.
    # From scores [N, A], features and legal actions to a tensor that is taken off its loss.
    loss_bonus: Callable[..., Any] | None = None

    def first_weights(self) -> dict[str, Floats]:
        """Returns a copy of what it will learn, by name. It has learned nothing yet."""
        raise NotImplementedError

    def begin_with(self, weights: dict[str, Floats]) -> None:
        """Takes other values for all of its `first_weights`."""
        raise NotImplementedError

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
