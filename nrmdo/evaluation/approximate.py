"""Approximate exploitability: what learned best responses earn on episodes that are new to them."""

from nrmdo.arrays import PerSeat, Rng
from nrmdo.evaluation.head_to_head import sampled_match
from nrmdo.games.binned import BinnedGame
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
    """A lower bound, within its interval: a true best response earns at least as much."""
    mean = sampled_match(arena, tuple(map(Mixture.of, responses)), profile, episodes, rng).mean
    return {
        "approx_nash_conv": 2 * mean.value,
        "approx_exploitability": mean.value,
        "approx_exploitability_ci95": mean.ci95,
        "approx_scoring_episodes": 2 * episodes,
    }
