"""What one profile earns against another, from both seats."""

import math
from typing import NamedTuple

from nrmdo.arrays import SEATS, PerSeat, Rng, by_seat, sign
from nrmdo.play.arena import Arena
from nrmdo.play.episodes import Lineup
from nrmdo.policies.policy import Mixture
from nrmdo.tree.sequence_form import value

_Z_95 = 1.96


class Estimate(NamedTuple):
    value: float
    ci95: float  # half the width of the 95% confidence interval; 0 for an exact value


class Match(NamedTuple):
    seat_0: Estimate
    seat_1: Estimate
    mean: Estimate


def head_to_head(
    arena: Arena, player: PerSeat[Mixture], opponent: PerSeat[Mixture], episodes: int, rng: Rng
) -> Match:
    """`player`'s expected return: exact if the game has a tree, else from `episodes` a seat."""
    results = []
    for seat in SEATS:
        profile = by_seat(seat, player[seat], opponent[1 - seat])
        estimate = _first_seat_return(arena, profile, episodes, rng)
        results.append(Estimate(sign(seat) * estimate.value, estimate.ci95))
    first, second = results
    mean = Estimate((first.value + second.value) / 2, math.hypot(first.ci95, second.ci95) / 2)
    return Match(first, second, mean)


def _first_seat_return(
    arena: Arena, profile: PerSeat[Mixture], episodes: int, rng: Rng
) -> Estimate:
    if arena.tree is not None:
        return Estimate(value(arena.tree, arena.plans(profile)), 0.0)
    lineups = tuple(Lineup(mixture.members, mixture.draw(episodes, rng)) for mixture in profile)
    returns = arena.simulator.returns(lineups, rng)
    return Estimate(float(returns.mean()), _Z_95 * float(returns.std(ddof=1)) / math.sqrt(episodes))
