"""Computes what one policy earns against another, in each seat."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nrmdo.arrays import SEATS, Floats, PerSeat, Rng, by_seat, sign
from nrmdo.config.learning import PayoffSettings
from nrmdo.exact.sequence_form import value
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.payoff_matrix import (
    Entries,
    ExactEntries,
    Populations,
    SampledEntries,
    extend_payoffs,
)
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment

_Z_95 = 1.96


class Estimate(NamedTuple):
    value: float
    ci95: float  # half the width of the 95% confidence interval; 0 for an exact value


class Match(NamedTuple):
    seat_0: Estimate
    seat_1: Estimate
    mean: Estimate


def head_to_head(
    context: GameContext,
    player: PerSeat[Mixture],
    opponent: PerSeat[Mixture],
    episodes: int,
    rng: Rng,
) -> Match:
    """Returns `player`'s expected returns: exact if possible, else from `episodes` in each seat."""
    if not context.is_exact:
        return sampled_match(context, player, opponent, episodes, rng)
    return _match(
        player, opponent, lambda profile: Estimate(value(context.form, context.plans(profile)), 0.0)
    )


def sampled_match(
    context: GameContext,
    player: PerSeat[Mixture],
    opponent: PerSeat[Mixture],
    episodes: int,
    rng: Rng,
) -> Match:
    return _match(player, opponent, lambda profile: sampled_return(context, profile, episodes, rng))


def sampled_return(
    context: GameContext, profile: PerSeat[Mixture], episodes: int, rng: Rng
) -> Estimate:
    """Estimates seat 0's expected return from that many episodes."""
    picks = np.array([mixture.draw(episodes, rng) for mixture in profile])
    picks = picks[:, np.lexsort(picks)]  # so that a live batch holds few members
    assignments = tuple(PolicyAssignment(profile[seat].members, picks[seat]) for seat in SEATS)
    returns = context.simulator.returns(assignments, rng)
    standard_error = float(returns.std(ddof=1)) / math.sqrt(episodes)
    return Estimate(float(returns.mean()), _Z_95 * standard_error)


def member_payoffs(
    context: GameContext, populations: Populations, episodes: int, rng: Rng
) -> Floats:
    """Returns seat 0's payoff for each pair of members: exact, or else from `episodes` each."""
    if context.lazy_form:
        return _treeless_payoffs(context, populations)
    entries: Entries = ExactEntries(context, counts_nodes=False)
    if context.tree is None:
        entries = SampledEntries(PayoffSettings(episodes=episodes, budget=None), Workers(context))
    return extend_payoffs(np.zeros((0, 0)), populations, entries, rng)[0]


def _treeless_payoffs(context: GameContext, populations: Populations) -> Floats:
    """Keeps seat 0's plans sparse: a plan has millions of entries, and most members reach few."""
    plans = [sparse.csr_array(context.plan(0, member)[None]) for member in populations[0]]
    utilities = (context.form.utilities(0, context.plan(1, member)) for member in populations[1])
    return np.array([[(plan @ utility)[0] for plan in plans] for utility in utilities]).T


def _match(
    player: PerSeat[Mixture],
    opponent: PerSeat[Mixture],
    first_seat_return: Callable[[PerSeat[Mixture]], Estimate],
) -> Match:
    results = []
    for seat in SEATS:
        estimate = first_seat_return(by_seat(seat, player[seat], opponent[1 - seat]))
        results.append(Estimate(sign(seat) * estimate.value, estimate.ci95))
    first, second = results
    mean = Estimate((first.value + second.value) / 2, math.hypot(first.ci95, second.ci95) / 2)
    return Match(first, second, mean)
