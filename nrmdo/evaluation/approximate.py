"""Approximate exploitability: what learned best responses earn on episodes that are new to them."""

from nrmdo.arrays import PerSeat, Rng, by_seat, sign
from nrmdo.evaluation.head_to_head import sampled_match, sampled_return
from nrmdo.games.builtin.binned import BinnedGame
from nrmdo.games.game import Game
from nrmdo.play.arena import Arena
from nrmdo.policies.delegates import GridPolicy
from nrmdo.policies.policy import Member, Mixture


def unbinned(game: Game, profile: PerSeat[Mixture]) -> tuple[Game, PerSeat[Mixture]]:
    """A binned game stands in for a continuous one, and its policies are judged there."""
    if not isinstance(game, BinnedGame):
        return game, profile
    return game.continuous, tuple(
        Mixture(tuple(GridPolicy(member, game.grid) for member in own.members), own.weights)
        for own in profile
    )


def score_responses(
    arena: Arena, profile: PerSeat[Mixture], responses: PerSeat[Member], episodes: int, rng: Rng
) -> dict[str, float]:
    """A lower bound, within its interval; 0 if the responses found nothing.

    Each seat plays the best of its response, that response's network alone, and the policy itself,
    as decided on episodes that do not count towards the figure. A response that does worse than
    the policy would otherwise hide what the other one found.
    """
    trial = max(episodes // 4, 2)
    usual = sampled_return(arena, profile, trial, rng).value
    players = list(profile)
    for seat, response in enumerate(responses):
        best = sign(seat) * usual
        for candidate in map(Mixture.of, (response, *response.parts)):
            met = by_seat(seat, candidate, profile[1 - seat])
            if (earned := sign(seat) * sampled_return(arena, met, trial, rng).value) > best:
                players[seat], best = candidate, earned
    mean = sampled_match(arena, tuple(players), profile, episodes, rng).mean
    found = max(mean.value, 0.0) if players != list(profile) else 0.0
    return {
        "approx_nash_conv": 2 * found,
        "approx_exploitability": found,
        "approx_exploitability_ci95": mean.ci95,
        "approx_scoring_episodes": 2 * episodes,
    }


def bound_text(bound: float) -> str:
    """Runs of earlier releases may hold a negative one."""
    return f"at least {bound:.3g}" if bound > 0 else "found nothing"
