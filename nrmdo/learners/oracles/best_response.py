"""One oracle learns against a mixture of the other seat's policies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nrmdo.arrays import Bools, Floats, Rng, by_seat, sign
from nrmdo.config.schema import Config
from nrmdo.learners.oracles.factory import make_learner, training_simulator
from nrmdo.learners.oracles.learner import Learner
from nrmdo.policies.policy import Member, Policy
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import Progress, RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment, Trajectories
from nrmdo.solvers.no_regret import Weighting


class NewStrategy(Protocol):
    """A second learner, on the seat that the oracle plays against, as in SP-PSRO."""

    learner: Learner
    forced_share: float  # of the episodes, reserved for it

    def learn(self, decisions: Trajectories, played: Bools, progress: Progress, rng: Rng) -> None:
        """`played` [episodes] marks its own episodes. It learns from the others too, if it can."""

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]: ...


@dataclass(frozen=True, eq=False)
class Response:
    member: Member | None  # the best response, unless the population has it already
    new_strategy: Member | None  # for the other seat
    weights: Floats  # over the other seat's members, its new strategy last
    spent: dict[str, int]
    diagnostics: dict[str, float]


@dataclass(frozen=True, eq=False)
class ResponseTask:
    seat: int  # the oracle's
    populations: Populations  # the oracle's own, and the policies that it meets
    weighting: Weighting  # of the other seat's members, its new strategy last
    make_new_strategy: Callable[..., NewStrategy] | None
    config: Config
    rng: Rng
    make_oracle: Callable[..., Learner] = make_learner

    def __call__(self, context: GameContext) -> Response:
        seat, other, settings, rng = self.seat, 1 - self.seat, self.config.response, self.rng
        # A population's last member is always the seat's latest best response.
        oracle = self.make_oracle(context, self.config, seat, rng, *self.populations[seat][-1:])
        new = None
        if self.make_new_strategy:
            new = self.make_new_strategy(
                context, self.config, other, rng, self.populations[other][-1]
            )
        opponents: list[Policy] = [*self.populations[other], *([new.learner] if new else [])]
        context.keep_only(other, self.populations[other])
        collector = RolloutCollector(
            training_simulator(context, self.config), settings.steps, settings.round_steps
        )
        for count in collector:
            progress, chances = collector.progress, self.weighting.sampling()
            picks = rng.choice(len(opponents), count, p=chances)
            exploration = np.full(count, oracle.exploration(progress))
            own_exploration = 0.0
            if new:
                # Some episodes go to the new strategy whatever its weight, against the oracle's
                # greedy self, so that it always has experience of its own.
                share = new.forced_share
                forced = rng.random(count) < share
                chances = np.r_[(1 - share) * chances[:-1], (1 - share) * chances[-1] + share]
                picks[forced], exploration[forced] = len(opponents) - 1, 0.0
                own = picks == len(opponents) - 1
                own_exploration = own * new.learner.exploration(progress)
            assignments = by_seat(
                seat,
                PolicyAssignment([oracle], np.zeros(count, int), exploration),
                PolicyAssignment(opponents, picks, own_exploration),
            )
            episodes = collector.play(assignments, rng)
            progress = collector.progress
            oracle.learn(episodes.decisions[seat], progress, rng)
            if new:
                new.learn(episodes.decisions[other], own, progress, rng)
            self.weighting.observe(picks, sign(other) * episodes.returns, chances, progress)

        diagnostics = {f"oracle_{k}/seat_{seat}": v for k, v in oracle.statistics().items()}
        new_member, statistics = new.finish(rng) if new else (None, {})
        diagnostics |= {f"{k}/seat_{other}": v for k, v in statistics.items()}
        spent = collector.spent()
        return Response(oracle.frozen(), new_member, self.weighting.result(), spent, diagnostics)
