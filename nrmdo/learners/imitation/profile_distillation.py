"""Distilling a profile into one network a seat, from episodes that the profile plays."""

from collections import Counter

from nrmdo.arrays import SEATS, PerSeat, Rng, by_seat
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.imitation.distillation import Imitation, imitator
from nrmdo.policies.policy import Mixture
from nrmdo.rollouts.collector import RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.solvers.no_regret import FewAtATime

_ROUND_STEPS = 16_384
# The other seat strays, so that the network also learns what to do against other opponents.
_EXPLORATION = 0.5
_HIDDEN, _LEARNING_RATE = (128, 128), 0.004
# A live game's decisions may not all fit in memory. So the network learns while they are played,
# and a full reservoir soon gives old ones up.
_RECENCY = 4


def distilled(
    source: PerSeat[Mixture], context: GameContext, steps: int, rng: Rng
) -> tuple[PerSeat[Mixture], Counter[str], dict[str, float]]:
    """Networks that imitate `source` for `steps` a seat; what that cost; and diagnostics."""
    updates, batch_size = max(steps // 3000, 100), min(max(steps // 500, 256), 4096)
    game, profile, spent, diagnostics = context.game, [], Counter[str](), dict[str, float]()
    for seat in SEATS:
        actor = imitator(game.feature_count, _HIDDEN, game.spaces[seat], rng)
        reservoir, imitation = Reservoir(steps, _RECENCY), Imitation(actor, "distill", "soap")
        descent = imitation.descent
        collector = RolloutCollector(context.simulator, steps, _ROUND_STEPS)
        weightings = [FewAtATime(mixture.weights) for mixture in source]
        for count in collector:
            assignments = tuple(
                PolicyAssignment(
                    mixture.members,
                    rng.choice(len(mixture.members), count, p=weighting.sampling()),
                    exploration,
                )
                for mixture, weighting, exploration in zip(
                    source, weightings, by_seat(seat, 0.0, _EXPLORATION), strict=True
                )
            )
            own = collector.play(assignments, rng).decisions[seat]
            reservoir.add(own.observations, own.actions, rng)
            # Most updates come late, when every member has played.
            while len(reservoir) and descent.updates < int(
                updates * collector.progress.fraction**2
            ):
                rate = _LEARNING_RATE * (1 - descent.updates / updates)
                imitation.step(reservoir, batch_size, rate, rng)
        profile.append(Mixture.of(actor.as_it_plays()))
        spent.update(collector.spent())
        diagnostics |= {f"distill_{k}/seat_{seat}": v for k, v in descent.statistics().items()}
    return tuple(profile), spent, diagnostics
