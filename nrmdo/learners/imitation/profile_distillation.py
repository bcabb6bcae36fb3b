"""Distils a profile into one network a seat, from episodes that the profile plays."""

from collections import Counter

from nrmdo.arrays import SEATS, PerSeat, Rng, by_seat
from nrmdo.config.schema import Config
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.capacities import buffer_capacity
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.imitation.distillation import Imitation
from nrmdo.policies.policy import Mixture
from nrmdo.rollouts.collector import RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment
from nrmdo.solvers.no_regret import Subsampled

_ROUND_STEPS = 16_384
# The other seat explores, so that the network also learns what to do against other opponents.
_EXPLORATION = 0.5
_HIDDEN, _LEARNING_RATE = (128, 128), 0.004
# A live game's decisions may not all fit in memory. So the network learns while they are played,
# and a full reservoir soon gives old ones up.
_RECENCY = 4


def distilled(
    source: PerSeat[Mixture], context: GameContext, steps: int, rng: Rng
) -> tuple[PerSeat[Mixture], Counter[str], dict[str, float]]:
    """Imitates `source` for `steps` a seat. Returns the networks, their cost and diagnostics."""
    updates, batch_size = max(steps // 3000, 100), min(max(steps // 500, 256), 4096)
    config: Config = context.config.model_copy(update={"normalize": True})
    profile, spent, diagnostics = [], Counter[str](), dict[str, float]()
    for seat in SEATS:
        actor = LearnerFactory(context, config, seat, rng).imitator(_HIDDEN)
        reservoir = Reservoir(buffer_capacity(context, config, steps), keeping=_RECENCY)
        imitation = Imitation(actor, "distill", "soap")
        collector = RolloutCollector(context.simulator, context.statistics(config))
        weightings = [Subsampled(mixture.weights) for mixture in source]
        for count in collector.rounds(steps, _ROUND_STEPS):
            picks = [rng.choice(len(p), count, p=p) for p in map(Subsampled.sampling, weightings)]
            members, exploration = (m.members for m in source), by_seat(seat, 0.0, _EXPLORATION)
            assignments = tuple(map(PolicyAssignment, members, picks, exploration))
            decisions = collector.play(assignments, rng).decisions[seat]
            reservoir.add(decisions.observations, decisions.actions, rng)
            # Most updates come late, when every member has played.
            due = range(imitation.optimizer.updates, int(updates * collector.progress.fraction**2))
            rates = [_LEARNING_RATE * (1 - update / updates) for update in due]
            imitation.fit(reservoir, batch_size, rates, rng)
        profile.append(Mixture.of(actor.as_it_plays()))
        spent.update(collector.counts.spent())
        statistics = imitation.optimizer.statistics().items()
        diagnostics |= {f"distill_{key}/seat_{seat}": value for key, value in statistics}
    return tuple(profile), spent, diagnostics
