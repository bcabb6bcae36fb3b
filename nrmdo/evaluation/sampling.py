"""Plays a profile's episodes in chunks, so that a caller can show how far they have come."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from nrmdo import timing
from nrmdo.arrays import SEATS, Floats, Ints, PerSeat, Rng
from nrmdo.evaluation.bots.member import OutOfTime, has_bot
from nrmdo.evaluation.bots.playing import returns_on, returns_with_bots
from nrmdo.games.encoded import holdem_of
from nrmdo.games.holdem.deals import deal
from nrmdo.parallel.workers import Dispatcher
from nrmdo.policies.policy import Profile, StatePolicy
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment

Advance = Callable[[int], None]  # is told how many more episodes have ended
Chunk = PerSeat[PolicyAssignment]

_CHUNK = {"compiled": 2**24, "batched": 2**15, "live": 2**9}  # episodes for each shard
_BOT_CHUNK = 50
_GROWTH = 8  # from one batch to the next, where time may run out


def deals_twice(context: GameContext, *profiles: Profile) -> bool:
    """Returns whether a sampled match of those policies plays each deal from both seats."""
    return bool(holdem_of(context.game)) and (context.is_live or any(map(has_bot, profiles)))


def shared_deals(context: GameContext, profile: Profile, episodes: int, rng: Rng) -> Ints | None:
    """Returns the cards for both halves of a match, or None if each half is to draw its own."""
    rules = holdem_of(context.game)
    return deal(rules, episodes, rng) if rules and deals_twice(context, profile) else None


def sampled_returns(
    context: GameContext,
    profile: Profile,
    episodes: int,
    rng: Rng,
    advance: Advance | None = None,
    deals: Ints | None = None,
) -> Floats:
    """Returns seat 0's return in each of that many episodes, or in each of the `deals`."""
    picks = np.array([mixture.draw(episodes, rng) for mixture in profile])
    order = np.lexsort(picks)  # so that a live batch holds few members
    size = _BOT_CHUNK if has_bot(profile) else _CHUNK[context.simulator_kind] * context.shards
    groups = np.split(order, range(size, episodes, size))
    chunks = [
        tuple(PolicyAssignment(profile[seat].members, picks[seat, group]) for seat in SEATS)
        for group in groups
    ]
    played: Iterator[tuple[int, Floats]]
    if has_bot(profile) or deals is not None:
        cards = [None if deals is None else deals[group] for group in groups]
        play = returns_with_bots if has_bot(profile) else _dealt_returns
        played = _as_tasks(context, play, chunks, cards, rng)
    else:
        played = enumerate(context.simulator.returns(chunk, rng) for chunk in chunks)
    parts = {}
    for number, returns in played:
        parts[number] = returns
        if advance:
            advance(len(returns))
    by_member = np.concatenate([parts[number] for number in range(len(chunks))])
    return by_member if deals is None else by_member[order.argsort()]


def sample_in_time(
    context: GameContext,
    profile: Profile,
    episodes: int,
    seconds: float,
    rng: Rng,
    deals: Ints | None = None,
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
            cards = None if deals is None else deals[played : played + size]
            parts.append(sampled_returns(context, profile, size, rng, deals=cards))
            played, now = played + size, timing.now()
            each = max(min((now - start) / size, (now - began) / played), 1e-12)
            size = int(min(_GROWTH * size, episodes - played, (began + seconds - now) / each))
    return np.concatenate(parts), each


def _dealt_returns(chunk: Chunk, deals: Ints | None, rng: Rng, context: GameContext) -> Floats:
    if any(isinstance(policy, StatePolicy) for part in chunk for policy in part.policies):
        # A state that is made from the features would not have its cards in the order dealt.
        return returns_with_bots(chunk, deals, rng, context)
    return returns_on(context.base_game, chunk, deals, rng, context)


def _as_tasks(
    context: GameContext,
    play: Callable[[Chunk, Ints | None, Rng, GameContext], Floats],
    chunks: list[Chunk],
    deals: list[Ints | None],
    rng: Rng,
) -> Iterator[tuple[int, Floats]]:
    """Each chunk has its own generator, so the numbers do not depend on the workers."""
    tasks = [
        partial(play, tuple(a.of(np.arange(len(a.picks))) for a in chunk), cards, chunk_rng)
        for chunk, cards, chunk_rng in zip(chunks, deals, rng.spawn(len(chunks)), strict=True)
    ]
    if not isinstance(context.pool, Dispatcher) or len(tasks) == 1:
        return enumerate(task(context) for task in tasks)
    for number, task in enumerate(tasks):
        context.pool.add(number, task, learns=False)
    return context.pool.results()
