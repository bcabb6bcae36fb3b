"""What the algorithms need of an oracle that learns from episodes."""

from typing import NamedTuple, Protocol

from nrmdo.arrays import Rng
from nrmdo.play.episodes import Decisions
from nrmdo.policies.policy import Member, Policy


class Clock(NamedTuple):
    """Where an oracle's training stands."""

    steps: int  # of both seats, so far
    budget: int
    scale: float  # the typical size of a return, so that chips and ±1 learn alike

    @property
    def progress(self) -> float:
        return min(self.steps / self.budget, 1.0)


class Learner(Policy, Protocol):
    """Plays its current policy; the simulator adds the exploration."""

    def exploration(self, clock: Clock) -> float: ...

    def learn(self, decisions: Decisions, clock: Clock, rng: Rng) -> None: ...

    def frozen(self) -> Member: ...

    def statistics(self) -> dict[str, float]: ...
