"""Computes the matrix of payoffs, member against member, which is PSRO's restricted game."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from nrmdo.arrays import SEATS, Floats, Ints, PerSeat, Rng
from nrmdo.config.learning import PayoffSettings
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Member
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.timing import Stopwatch, seconds_left

_TASKS = 2  # fixed, so that the numbers do not depend on the number of workers
_FIRST_BATCH = 256
_MIN_SECONDS = 1.0  # seconds, which sampling gets even when a run is out of time

Populations = PerSeat[tuple[Member, ...]]
Spent = dict[str, int]
# (populations, [N, 2] rows and columns, generator) -> seat 0's [N] payoffs, and their cost
Entries = Callable[[Populations, Ints, Rng], tuple[Floats, Spent]]


def extend_payoffs(
    known: Floats, populations: Populations, entries: Entries, rng: Rng
) -> tuple[Floats, Spent]:
    """Extends seat 0's payoffs among the first members to all members, and returns the cost."""
    matrix = np.full([len(members) for members in populations], np.nan)
    matrix[: known.shape[0], : known.shape[1]] = known
    missing, spent = np.argwhere(np.isnan(matrix)), Spent()
    if len(missing):
        matrix[tuple(missing.T)], spent = entries(populations, missing, rng)
    return matrix, spent


@dataclass(frozen=True)
class SampledEntries:
    settings: PayoffSettings
    workers: Workers

    def __call__(self, populations: Populations, pairs: Ints, rng: Rng) -> tuple[Floats, Spent]:
        per_pair = self.settings.episodes
        if self.settings.budget is not None:
            per_pair = max(1, min(per_pair, self.settings.budget // len(pairs)))
        shares = np.array_split(pairs, min(_TASKS, len(pairs)))
        tasks = [
            partial(_sample, populations, share, per_pair, task_rng)
            for share, task_rng in zip(shares, rng.spawn(len(shares)), strict=True)
        ]
        payoffs, episodes = zip(*self.workers.run(tasks), strict=True)
        return np.concatenate(payoffs), {"payoff_episodes": sum(episodes)}


def _sample(
    populations: Populations, pairs: Ints, per_pair: int, rng: Rng, context: GameContext
) -> tuple[Floats, int]:
    """Returns the mean payoffs and the episodes played, which are fewer if time is short."""

    def play(picks: Ints) -> Floats:
        assignments = tuple(PolicyAssignment(populations[seat], picks[:, seat]) for seat in SEATS)
        return context.simulator.returns(assignments, rng) if len(picks) else np.zeros(0)

    statistics = context.statistics(context.config)
    affordable = statistics.steps_in(max(seconds_left(), _MIN_SECONDS)) / statistics.episode_length
    if affordable < _FIRST_BATCH:
        per_pair = max(1, min(per_pair, int(affordable / len(pairs))))
    picks, watch = pairs.repeat(per_pair, axis=0), Stopwatch()
    first = play(picks[:_FIRST_BATCH])
    seconds = watch.lap() * (len(picks) / len(first) - 1)
    if context.simulator_kind == "compiled" or seconds < max(seconds_left(), _MIN_SECONDS):
        returns = np.r_[first, play(picks[len(first) :])]
        return returns.reshape(-1, per_pair).mean(axis=1), len(returns)
    per_pair = max(1, int(per_pair * max(seconds_left(), _MIN_SECONDS) / seconds))
    returns = play(pairs.repeat(per_pair, axis=0))
    return returns.reshape(-1, per_pair).mean(axis=1), len(first) + len(returns)


@dataclass(frozen=True)
class ExactEntries:
    context: GameContext
    counts_nodes: bool = True

    def __call__(self, populations: Populations, pairs: Ints, rng: Rng) -> tuple[Floats, Spent]:
        tree = self.context.compiled

        @cache
        def plan(seat: int, number: int) -> Floats:
            return self.context.plan(seat, populations[seat][number])

        @cache
        def utility(seat: int, opponent: int) -> Floats:
            return tree.utilities(seat, plan(1 - seat, opponent))[tree.infosets[seat].move]

        payoffs, nodes = [], 0
        for row, column in pairs.tolist():
            # Multiply by the matrix for the newer member, which stands in many pairs. The choice
            # rests on the pair alone, so that an entry computed again has the same rounding.
            if row < column:
                payoffs.append((plan(0, row) * utility(0, column)).sum())
            else:
                payoffs.append(-(plan(1, column) * utility(1, row)).sum())
            if self.counts_nodes:
                nodes += tree.nodes_within((plan(0, row) > 0, plan(1, column) > 0))
        return np.array(payoffs) + tree.offset, {"nodes": nodes} if self.counts_nodes else {}
