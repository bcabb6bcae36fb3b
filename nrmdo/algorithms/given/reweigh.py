"""Finds each seat's least exploitable mixture, by no-regret learning against a best response.

The response learns as the weights do. It is a table where each infoset comes up often, and
otherwise a network.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.given.continued_responses import between, continued_responses
from nrmdo.algorithms.given.declarations import ITERATIONS, ReweighSettings
from nrmdo.algorithms.given.replay_table import ReplayTable
from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.parts.run_state import run_state
from nrmdo.arrays import SEATS, Arrays, Floats, PerSeat, Rng, by_seat
from nrmdo.config.schema import Config
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Member, Mixture
from nrmdo.policies.table import TablePolicy
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.solvers.no_regret import Mwu

_BATCH = 100_000  # episodes that are held at once


@dataclass(frozen=True, eq=False)
class _SeatMemory:
    table: ReplayTable = field(default_factory=ReplayTable)
    choices: Floats = field(
        default_factory=lambda: np.zeros((0, 0))
    )  # [infosets, A] counts the last responses'.


@dataclass(frozen=True, eq=False)
class _TableMemory:
    seat: PerSeat[_SeatMemory] = ()  # Of the response to that seat's members.


@dataclass(frozen=True)
class AgainstTable:
    """Plays more episodes against the last responses, and learns new weights from all so far."""

    config: Config
    workers: Workers

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        memories = last.recall(_TableMemory).seat or (_SeatMemory(),) * 2
        episodes = max(iteration_episodes(self.config, last) // 2, 1)
        tasks = [
            partial(
                self._reweighed,
                self.config,
                seat,
                last.profile[seat],
                memories[seat],
                episodes,
                rng.spawn(1)[0],
            )
            for seat in SEATS
        ]
        profile, kept, costs, earned = zip(*self.workers.run(tasks), strict=True)
        diagnostics = {f"response_return/seat_{1 - seat}": earned[seat] for seat in SEATS}
        return Solution(
            profile, _TableMemory(kept), sum(map(Counter, costs), Counter[str]()), diagnostics
        )

    @staticmethod
    def _reweighed(
        config: Config,
        seat: int,
        mixture: Mixture,
        memory: _SeatMemory,
        episodes: int,
        rng: Rng,
        context: GameContext,
    ) -> tuple[Mixture, _SeatMemory, dict[str, int], float]:
        settings, members, table = config[ReweighSettings], mixture.members, memory.table
        legal, their_legal = (context.compiled.views[s].legal for s in (1 - seat, seat))
        choices = legal * 1e-9 + (memory.choices if memory.choices.size else 0)
        responses = TablePolicy.of(
            np.r_[1.0, (choices / choices.sum(axis=1, keepdims=True))[legal]]
        )
        drawn_with = (1 - settings.exploration) * mixture.weights + settings.exploration / len(
            members
        )
        likelihoods = _likelihoods(context, seat, members)
        sequences = their_legal.cumsum().reshape(their_legal.shape)
        collector = RolloutCollector(context.simulator, context.statistics(config))
        while (count := min(episodes - collector.counts.episodes, _BATCH)) > 0:
            ours = PolicyAssignment(members, rng.choice(len(members), count, p=drawn_with))
            theirs = PolicyAssignment.of_one(responses, count, settings.exploration)
            played = collector.play(by_seat(seat, ours, theirs), rng)
            decisions = played.decisions[seat]
            taken = sequences[decisions.observations.arrays()["infosets"], decisions.actions]
            table = table.with_episodes(played, 1 - seat, taken, likelihoods, drawn_with)
            if timing.seconds_left() < 0:
                break
        weights, choices, earned = _least_exploitable(table, legal.shape, settings.updates)
        context.keep_only(1 - seat, ())
        return (
            Mixture(members, weights),
            _SeatMemory(table, choices),
            collector.counts.spent(),
            earned,
        )


def _likelihoods(context: GameContext, seat: int, members: tuple[Member, ...]) -> Floats:
    """Returns [sequences, members] each member's probability of each action."""
    tables = context.tables[seat]
    rows = [tables.member_row(member) for member in members]
    return np.ascontiguousarray(tables.probabilities[rows].T)


def _least_exploitable(
    table: ReplayTable, shape: tuple[int, ...], updates: int
) -> tuple[Floats, Floats, float]:
    """Runs regret matching+ over the members, each time against the table's best response.

    Returns the mean weights, how often the responses chose each action, and what the response to
    those weights earns. Update t counts t times.
    """
    members = table.visits.shape[1]
    regrets, total, choices = np.zeros(members), np.zeros(members), np.zeros(shape, np.float32)
    for update in range(1, updates + 1):
        weights = regrets / regrets.sum() if regrets.any() else np.full(members, 1 / members)
        actions, losses = table.respond(weights, shape[0])
        regrets = np.maximum(regrets + weights @ losses - losses, 0)
        total += update * weights
        known = np.flatnonzero(actions >= 0)
        choices[known, actions[known]] += update
    weights = total / total.sum()
    return weights, choices, float(weights @ table.respond(weights, shape[0])[1])


@dataclass(frozen=True, eq=False)
class _NetworkMemory:
    seat: PerSeat[Arrays] = ()  # Each response's snapshot.
    scores: PerSeat[Floats] = ()  # Those of multiplicative weights, over that seat's members.


@dataclass(frozen=True)
class AgainstNetwork:
    """Runs multiplicative weights against a learning oracle, as APSRO does, with no new member."""

    config: Config
    context: GameContext

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        config, memory, number = self.config, last.recall(_NetworkMemory), last.number + 1
        learners = tuple(Mwu(len(members), config.mwu) for members in populations)
        for seat, learner in enumerate(learners):
            weights = last.profile[seat].weights
            first = np.log(weights + 1 / len(weights)) / config.mwu.learning_rate
            learner.go_on_from(memory.scores[seat] if memory.scores else first)
        length = last.spent["steps"] / last.spent["episodes"] if last.spent["episodes"] else 1
        steps = math.ceil(iteration_episodes(config, last) * length / 2)
        part = between(config, *(min(n / ITERATIONS, 0.9) for n in (last.number, number)))
        responses = continued_responses(
            self.context,
            part,
            populations,
            learners,
            memory.seat,
            steps,
            rng,
            run_state(last, populations),
        )
        share = 2 / (number + 1)  # Iteration t counts t times.
        profile = tuple(
            Mixture(old.members, (1 - share) * old.weights + share * learner.result())
            for old, learner in zip(last.profile, learners, strict=True)
        )
        kept = _NetworkMemory(responses.snapshots, tuple(learner.scores for learner in learners))
        return Solution(
            profile, kept, responses.spent, responses.diagnostics, user_memory=responses.user_memory
        )


def iteration_episodes(config: Config, last: Iteration) -> int:
    """Returns this iteration's episodes, which share evenly what is left of the ten iterations'."""
    assert last.start
    budget, used = (
        config[ReweighSettings].episodes,
        last.spent["episodes"] - last.start.spent["episodes"],
    )
    if last.number >= ITERATIONS:
        return max(budget // ITERATIONS, 1)
    return max((budget - used) // (ITERATIONS - last.number), 1)
