"""Trains both seats' best responses to fixed members, and goes on with them in each iteration."""

import itertools
from collections import Counter
from dataclasses import dataclass

from nrmdo.algorithms.given.objectives import Objective, for_return
from nrmdo.arrays import SEATS, Arrays, PerSeat, Rng, by_seat, sign
from nrmdo.config.schema import Config
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.oracles.best_response import Opponent
from nrmdo.learners.oracles.factory import oracle_takes_context
from nrmdo.learners.oracles.user_context import RunState, saved_memories
from nrmdo.policies.policy import Member
from nrmdo.restricted.by_members import MetaActionGame
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.solvers.no_regret import Weighting


@dataclass(frozen=True, eq=False)
class Responses:
    members: PerSeat[Member]
    snapshots: PerSeat[Arrays]  # What each learner goes on from.
    spent: dict[str, int]
    diagnostics: dict[str, float]
    user_memory: dict[str, Arrays]


def between(config: Config, begin: float, end: float) -> Config:
    """Returns settings whose schedules cover that part of the given ones, which run from 0 to 1."""
    for group in ("ddqn", "ppo"):
        settings = getattr(config, group)
        first, last = (1 - settings.decay * min(at, 1) for at in (begin, end))
        rate, decay = settings.learning_rate * first, 1 - last / first if first else 0.0
        config = config.changed(group, learning_rate=rate, decay=decay)
    ddqn = config.ddqn
    fall = ddqn.exploration - ddqn.final_exploration
    first, last = (ddqn.exploration - fall * min(at, 1) for at in (begin, end))
    return config.changed("ddqn", exploration=first, final_exploration=last, exploration_steps=None)


def continued_responses(
    context: GameContext,
    config: Config,
    opponents: Populations,
    weightings: PerSeat[Weighting],  # Over each seat's members. They may learn as well.
    snapshots: PerSeat[Arrays],
    steps: int,  # For each response.
    rng: Rng,
    state: RunState,
    objective: Objective = for_return,
) -> Responses:
    """The seats take turns, so that both learn into one network where the seats are alike."""
    whole_game = MetaActionGame(context.game, ((), ()))
    factories = LearnerFactory.for_self_play(context, config, whole_game, rng)
    for seat, factory in enumerate(factories if oracle_takes_context(config) else ()):
        factory.user_context = state.context(context, "oracle", seat, rng)
    oracles = [factory.oracle() for factory in factories]
    for oracle, snapshot in zip(oracles, snapshots, strict=False):
        oracle.restore(snapshot)
    met = [Opponent(1 - seat, opponents[1 - seat], weightings[1 - seat]) for seat in SEATS]
    collectors = [RolloutCollector(context.simulator, context.statistics(config)) for _ in SEATS]
    rounds = (collector.rounds(steps, config.response.round_steps) for collector in collectors)
    returns, offset = [0.0, 0.0], context.statistics(config).return_offset
    for counts in itertools.zip_longest(*rounds):
        for seat in (seat for seat in SEATS if counts[seat]):
            oracle, collector = oracles[seat], collectors[seat]
            theirs, _ = met[seat].assign(counts[seat], collector.progress, rng)
            exploration = oracle.exploration(collector.progress)
            ours = PolicyAssignment.of_one(oracle, counts[seat], exploration)
            episodes = collector.play(by_seat(seat, ours, theirs), rng)
            earned = sign(seat) * (episodes.returns + offset)
            decisions = objective(episodes.decisions[seat], earned, collector.progress.scale)
            oracle.learn(decisions, collector.progress, rng)
            met[seat].observe(episodes, collector.progress, rng)
            returns[seat] += earned.sum()

    diagnostics = {}
    for seat, oracle in enumerate(oracles):
        mean = returns[seat] / collectors[seat].counts.episodes
        diagnostics[f"oracle_return/seat_{seat}"] = float(mean)
        diagnostics |= {f"oracle_{key}/seat_{seat}": v for key, v in oracle.statistics().items()}
    spent = sum((Counter(collector.counts.spent()) for collector in collectors), Counter[str]())
    members, kept = zip(*((oracle.frozen(), oracle.snapshot()) for oracle in oracles), strict=True)
    user_memory = saved_memories(*(factory.user_context for factory in factories))
    return Responses(members, kept, spent, diagnostics, user_memory)
