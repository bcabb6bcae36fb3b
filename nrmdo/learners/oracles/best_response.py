"""Trains one oracle against a mixture of the other seat's policies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from nrmdo.arrays import Arrays, Bools, Floats, Rng, by_seat, sign
from nrmdo.config.schema import Config
from nrmdo.learners.oracles.factory import latest_network, make_learner, training_simulator
from nrmdo.learners.oracles.hooks import Hooks
from nrmdo.learners.oracles.learner import Learner
from nrmdo.learners.oracles.user_context import Context, RunState, saved_memories, show_learner
from nrmdo.policies.policy import Member, Policy
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import Progress, RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment
from nrmdo.solvers.no_regret import Weighting


@dataclass(frozen=True, eq=False)
class Response:
    member: Member | None  # The best response, or None if the population has it already.
    new_strategy: Member | None  # A policy that the other seat learned meanwhile.
    weights: Floats  # Over the other seat's members, with its new strategy last.
    spent: dict[str, int]
    diagnostics: dict[str, float]
    user_memory: dict[str, Arrays] = field(default_factory=dict)


class Opponent:
    """The seat that an oracle plays against. It draws one policy for each episode."""

    user_context: Context | None = None  # That of a user's oracle, if one learns in this seat.

    def __init__(self, seat: int, policies: Sequence[Policy], weighting: Weighting) -> None:
        self.seat, self.policies, self.weighting = seat, policies, weighting

    def assign(self, count: int, progress: Progress, rng: Rng) -> tuple[PolicyAssignment, Bools]:
        """Returns who plays the next episodes, and in which of them the oracle may explore."""
        self.probabilities = self.weighting.sampling()
        self.picks = rng.choice(len(self.policies), count, p=self.probabilities)
        return PolicyAssignment(self.policies, self.picks), np.ones(count, bool)

    def observe(self, episodes: Episodes, progress: Progress, rng: Rng) -> None:
        """Learns from the episodes that it has just assigned."""
        returns = sign(self.seat) * episodes.returns
        self.weighting.observe(self.picks, returns, self.probabilities, progress)

    def finish(self, rng: Rng) -> tuple[Member | None, dict[str, float]]:
        """Returns a policy to add to this seat's population, if any, and its diagnostics."""
        return None, {}


@dataclass(frozen=True, eq=False)
class ResponseTask:
    """The training of one best response, which can be sent to a worker."""

    seat: int  # The oracle's seat.
    populations: Populations  # The oracle's own population, and the policies that it meets.
    weighting: Weighting  # Over the policies that it meets.
    config: Config
    rng: Rng
    make_oracle: Callable[..., Learner] = make_learner
    hooks: Hooks = field(default_factory=Hooks)
    state: RunState | None = None  # It is given if a hook or a user's oracle needs a context.

    def user_context(self, context: GameContext, part: str, seat: int) -> Context | None:
        return self.state.context(context, part, seat, self.rng) if self.state else None

    def opponent(self, context: GameContext) -> Opponent:
        return Opponent(1 - self.seat, self.populations[1 - self.seat], self.weighting)

    def __call__(self, context: GameContext) -> Response:
        seat, other, config, rng = self.seat, 1 - self.seat, self.config, self.rng
        latest = latest_network(context, config, seat, self.populations[seat])
        seen = self.user_context(context, "oracle", seat)
        for_user = {"user_context": seen} if "oracle" in config.user_parts else {}
        oracle = self.make_oracle(context, config, seat, rng, *latest, **for_user)
        if seen:
            show_learner(seen, oracle, is_table=not config.is_neural)
            self.hooks.prepare(oracle, seen)
        opponent = self.opponent(context)
        context.keep_only(other, self.populations[other])

        collector = RolloutCollector(
            training_simulator(context, config), context.statistics(config)
        )
        for count in collector.rounds(config.response.steps, config.response.round_steps):
            theirs, explores = opponent.assign(count, collector.progress, rng)
            exploration = explores * oracle.exploration(collector.progress)
            ours = PolicyAssignment.of_one(oracle, count, exploration)
            episodes = collector.play(by_seat(seat, ours, theirs), rng)
            if seen:
                self.hooks.teach(oracle, episodes.decisions[seat], collector.progress, rng, seen)
            else:
                oracle.learn(episodes.decisions[seat], collector.progress, rng)
            opponent.observe(episodes, collector.progress, rng)

        new_strategy, statistics = opponent.finish(rng)
        diagnostics = {f"oracle_{key}/seat_{seat}": v for key, v in oracle.statistics().items()}
        diagnostics |= {f"{key}/seat_{other}": value for key, value in statistics.items()}
        weights, spent = self.weighting.result(), collector.counts.spent()
        memory = saved_memories(seen, opponent.user_context)
        return Response(oracle.frozen(), new_strategy, weights, spent, diagnostics, memory)
