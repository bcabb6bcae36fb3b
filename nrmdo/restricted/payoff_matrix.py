"""The game restricted to root mixtures: a matrix of sampled payoffs, member against member."""

from functools import partial

import numpy as np

from nrmdo.arrays import SEATS, Floats, Ints, PerSeat, Rng
from nrmdo.config.parts import PayoffSettings
from nrmdo.play.arena import Arena
from nrmdo.play.episodes import Lineup
from nrmdo.play.workers import Workers
from nrmdo.policies.policy import Member

_TASKS = 2  # fixed, so that the numbers do not depend on the number of workers

Populations = PerSeat[tuple[Member, ...]]


def extend_payoffs(
    known: Floats,  # seat 0's payoffs among the first members
    populations: Populations,
    settings: PayoffSettings,
    workers: Workers,
    rng: Rng,
) -> tuple[Floats, int]:
    """The matrix over all members, and the episodes that its new entries took."""
    matrix = np.full([len(members) for members in populations], np.nan)
    matrix[: known.shape[0], : known.shape[1]] = known
    missing = np.argwhere(np.isnan(matrix))
    each = settings.episodes
    if settings.budget is not None:
        each = max(1, min(each, settings.budget // len(missing)))
    shares = np.array_split(missing, min(_TASKS, len(missing)))
    tasks = [
        partial(_sample_entries, populations, entries, each, own_rng)
        for entries, own_rng in zip(shares, rng.spawn(len(shares)), strict=True)
    ]
    matrix[tuple(missing.T)] = np.concatenate(workers.run(tasks))
    return matrix, each * len(missing)


def _sample_entries(
    populations: Populations, entries: Ints, each: int, rng: Rng, arena: Arena
) -> Floats:
    lineups = tuple(Lineup(populations[seat], entries[:, seat].repeat(each)) for seat in SEATS)
    return arena.simulator.returns(lineups, rng).reshape(-1, each).mean(axis=1)
