"""Plays a profile's episodes in chunks, so that a caller can show how far they have come."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from nrmdo import timing
from nrmdo.arrays import SEATS, Floats, PerSeat, Rng
from nrmdo.evaluation.bots.member import OutOfTime, has_bot
from nrmdo.evaluation.bots.playing import returns_with_bots
from nrmdo.parallel.workers import Dispatcher
from nrmdo.policies.policy import Profile
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment

Advance = Callable[[int], None]  # is told how many more episodes have ended
Chunk = PerSeat[PolicyAssignment]

_CHUNK = {"compiled": 2**24, "batched": 2**15, "live": 2**9}  # episodes for each shard
_BOT_CHUNK = 50
_GROWTH = 8  # from one batch to the next, where time may run out


def sampled_returns(
    context: GameContext, profile: Profile, episodes: int, rng: Rng, advance: Advance | None = None
) -> Floats:
    """Returns seat 0's return in each of that many episodes."""
    picks = np.array([mixture.draw(episodes, rng) for mixture in profile])
    picks = picks[:, np.lexsort(picks)]  # so that a live batch holds few members
    size = _BOT_CHUNK if has_bot(profile) else _CHUNK[context.simulator_kind] * context.shards
    chunks = [
        tuple(PolicyAssignment(profile[seat].members, part[seat]) for seat in SEATS)
        for part in np.split(picks, range(size, episodes, size), axis=1)
    ]
    parts = {}
    plainly = enumerate(context.simulator.returns(chunk, rng) for chunk in chunks)
    for number, returns in _with_bots(context, chunks, rng) if has_bot(profile) else plainly:
        parts[number] = returns
        if advance:
            advance(len(returns))
    return np.concatenate([parts[number] for number in range(len(chunks))])


def sample_in_time(
    context: GameContext, profile: Profile, episodes: int, seconds: float, rng: Rng
) -> tuple[Floats, float]:
    """Returns seat 0's returns in as many of the episodes as fit, and the seconds that one took.

    There are at least two, unless a bot that gives up when it is late needs twice the time.
    """
    parts: list[Floats] = [np.zeros(0)]
    played, began = 0, timing.now()
    size, each = episodes if seconds == math.inf else 2, math.inf  # `each` is in seconds
    with timing.time_limit(2 * seconds), suppress(OutOfTime):
        while size > 0:
            start = timing.now()
            parts.append(sampled_returns(context, profile, size, rng))
            played, now = played + size, timing.now()
            each = max(min((now - start) / size, (now - began) / played), 1e-12)
            size = int(min(_GROWTH * size, episodes - played, (began + seconds - now) / each))
    return np.concatenate(parts), each


def _with_bots(context: GameContext, chunks: list[Chunk], rng: Rng) -> Iterator[tuple[int, Floats]]:
    """Each chunk has its own generator, so the numbers do not depend on the workers."""
    tasks = [
        partial(returns_with_bots, tuple(a.of(np.arange(len(a.picks))) for a in chunk), chunk_rng)
        for chunk, chunk_rng in zip(chunks, rng.spawn(len(chunks)), strict=True)
    ]
    if not isinstance(context.pool, Dispatcher) or len(tasks) == 1:
        return enumerate(task(context) for task in tasks)
    for number, task in enumerate(tasks):
        context.pool.add(number, task, learns=False)
    return context.pool.results()
