"""Distilling a profile into one network a seat, from episodes that the profile plays."""

from collections import Counter

from nrmdo.arrays import SEATS, PerSeat, Rng, by_seat
from nrmdo.config.learning import DistillSettings
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.distillation import distill, imitator
from nrmdo.play.arena import Arena
from nrmdo.play.episodes import Lineup
from nrmdo.play.rounds import Rounds
from nrmdo.policies.policy import Mixture
from nrmdo.solvers.no_regret import FewAtATime

_ROUND_STEPS = 16_384
# The other seat strays, so that the network also learns what to do against other opponents.
_EXPLORATION = 0.5


def distilled(
    source: PerSeat[Mixture], arena: Arena, steps: int, rng: Rng
) -> tuple[PerSeat[Mixture], Counter[str], dict[str, float]]:
    """Networks that imitate `source` for `steps` a seat; what that cost; and diagnostics."""
    settings = DistillSettings(
        hidden=(128, 128),
        learning_rate=0.005,
        updates=max(steps // 2000, 50),
        batch_size=min(max(steps // 500, 256), 8192),
        reservoir_size=steps,
    )
    game, profile, spent, diagnostics = arena.game, [], Counter[str](), dict[str, float]()
    for seat in SEATS:
        reservoir = Reservoir(settings.reservoir_size)
        rounds = Rounds(arena.simulator, steps, _ROUND_STEPS)
        weightings = [FewAtATime(mixture.weights) for mixture in source]
        for count in rounds:
            lineups = tuple(
                Lineup(
                    mixture.members,
                    rng.choice(len(mixture.members), count, p=weighting.sampling()),
                    exploration,
                )
                for mixture, weighting, exploration in zip(
                    source, weightings, by_seat(seat, 0.0, _EXPLORATION), strict=True
                )
            )
            own = rounds.play(lineups, rng).decisions[seat]
            reservoir.add(own.observations, own.actions, rng)
        actor = imitator(game.feature_count, settings.hidden, game.spaces[seat], rng)
        network, statistics = distill(reservoir, actor, settings, rng)
        profile.append(Mixture.of(network))
        spent.update(rounds.spent())
        diagnostics |= {f"distill_{name}/seat_{seat}": v for name, v in statistics.items()}
    return tuple(profile), spent, diagnostics
