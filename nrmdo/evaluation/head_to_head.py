"""Computes what one policy earns against another, in each seat."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nrmdo.arrays import SEATS, Floats, Rng, by_seat
from nrmdo.config.learning import PayoffSettings
from nrmdo.evaluation.bots.member import has_bot
from nrmdo.evaluation.sampling import Advance, sampled_returns, shared_deals
from nrmdo.exact.sequence_form import value
from nrmdo.formatting import OUTCOMES
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture, Profile
from nrmdo.restricted.payoff_matrix import ExactEntries, Populations, SampledEntries, extend_payoffs
from nrmdo.rollouts.context import GameContext

_Z_95 = 1.96


class Estimate(NamedTuple):
    value: float
    ci95: float  # half the width of the 95% confidence interval; 0 for an exact value


class Match(NamedTuple):
    seat_0: Estimate
    seat_1: Estimate
    mean: Estimate
    shares: dict[str, float]  # `wins`, `draws` and `losses` of a sampled match; else empty


def is_exact_match(context: GameContext, *profiles: Profile) -> bool:
    return context.is_exact and not any(map(has_bot, profiles))


def head_to_head(
    context: GameContext,
    player: Profile,
    opponent: Profile,
    episodes: int,
    rng: Rng,
    advance: Advance | None = None,
) -> Match:
    """Returns `player`'s expected returns: exact if possible, else from `episodes` in each seat."""
    seated = pairings(player, opponent)
    if not is_exact_match(context, player, opponent):
        deals = shared_deals(context, seated[0], episodes, rng)
        returns = [sampled_returns(context, pair, episodes, rng, advance, deals) for pair in seated]
        return match_of([returns[0], -returns[1]], is_duplicate=deals is not None)
    values = [value(context.form, context.plans(pairing)) for pairing in seated]
    first, second = Estimate(values[0], 0.0), Estimate(-values[1], 0.0)
    return Match(first, second, mean_of_seats(first, second), {})


def match_of(returns: Sequence[Floats], is_duplicate: bool = False) -> Match:
    """Sums up a player's returns in each seat. The seats count equally, whatever their episodes.

    In a duplicate match both seats' returns are from the same deals. The two returns of a deal are
    not independent, so the mean's interval is over the deals.
    """
    shares = {
        key: float(np.mean([np.mean(np.sign(in_seat) == outcome) for in_seat in returns]).round(12))
        for key, outcome in zip(OUTCOMES, (1, 0, -1), strict=True)
    }
    first, second = map(_estimate, returns)
    mean = (
        _estimate((returns[0] + returns[1]) / 2) if is_duplicate else mean_of_seats(first, second)
    )
    return Match(first, second, mean, shares)


def sampled_return(context: GameContext, profile: Profile, episodes: int, rng: Rng) -> Estimate:
    """Estimates seat 0's expected return from that many episodes."""
    return _estimate(sampled_returns(context, profile, episodes, rng))


def member_payoffs(context: GameContext, members: Populations, episodes: int, rng: Rng) -> Floats:
    """Returns seat 0's payoff for each pair of members: exact, or else from `episodes` each."""
    alone = [list(map(Mixture.of, population)) for population in members]
    if any(map(has_bot, map(tuple, alone))):
        rows = (
            [sampled_return(context, (a, b), episodes, rng) for b in alone[1]] for a in alone[0]
        )
        return np.array([[estimate.value for estimate in row] for row in rows])
    if context.lazy_form:
        return _treeless_payoffs(context, members)
    sampled = SampledEntries(PayoffSettings(episodes=episodes, budget=None), Workers(context))
    entries = ExactEntries(context, counts_nodes=False) if context.tree else sampled
    return extend_payoffs(np.zeros((0, 0)), members, entries, rng)[0]


def _treeless_payoffs(context: GameContext, populations: Populations) -> Floats:
    """Keeps seat 0's plans sparse: a plan has millions of entries, and most members reach few."""
    plans = [sparse.csr_array(context.plan(0, member)[None]) for member in populations[0]]
    utilities = (context.form.utilities(0, context.plan(1, member)) for member in populations[1])
    return np.array([[(plan @ utility)[0] for plan in plans] for utility in utilities]).T


def pairings(player: Profile, opponent: Profile) -> list[Profile]:
    """Returns the profile in which `player` has seat 0, and the one in which it has seat 1."""
    return [by_seat(seat, player[seat], opponent[1 - seat]) for seat in SEATS]


def _estimate(returns: Floats) -> Estimate:
    standard_error = float(returns.std(ddof=1)) / math.sqrt(len(returns))
    return Estimate(float(returns.mean()) + 0.0, _Z_95 * standard_error)


def mean_of_seats(first: Estimate, second: Estimate) -> Estimate:
    return Estimate((first.value + second.value) / 2, math.hypot(first.ci95, second.ci95) / 2)
