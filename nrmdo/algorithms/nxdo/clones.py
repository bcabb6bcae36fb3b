"""Looks for cloned actions in some random episodes, and says that `nxdo.margin` is made for them.

Two actions are taken for clones if, from the same observation, they lead to the same next
observations of both seats. So not even the seat that chose can tell later which one it was.
"""

import logging
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from nrmdo.algorithms.loop import Expander, Expansion, Iteration
from nrmdo.algorithms.parts.following_views import following_views
from nrmdo.arrays import Ints, Rng
from nrmdo.config.schema import Config
from nrmdo.policies.observations import hashes
from nrmdo.policies.policy import Uniform
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment

_STEPS_SHARE = 1 / 20  # of a best response's steps, that the sample plays
_LEAST_STEPS, _MOST_STEPS = 500, 10_000
_LEAST_PAIRS = 100  # Fewer repeats are no evidence.
_MANY = 2.5  # From this many clones for each action, a run says so.

log = logging.getLogger(__name__)


def clones_per_action(episodes: Episodes) -> float:
    """Estimates how many actions have the same effect as a given one, from uniform play.

    Of two decisions with the same observation and effect, one in that many has the same action too.
    """
    keys = [hashes(decisions.observations) for decisions in episodes.decisions]
    same_effect = same_action = 0
    for seat, decisions in enumerate(episodes.decisions):
        following = following_views(episodes, keys, seat)
        rows = np.c_[keys[seat], following, decisions.actions.astype(np.uint64)][~decisions.last]
        same_effect += _equal_pairs(rows[:, :2])
        same_action += _equal_pairs(rows)
    return same_effect / max(same_action, 1) if same_effect >= _LEAST_PAIRS else 1.0


def _equal_pairs(rows: Ints) -> int:
    counts = np.unique(rows, axis=0, return_counts=True)[1]
    return int(counts @ (counts - 1)) // 2


@dataclass(frozen=True)
class LookForClones:
    """Plays the sample before the first responses, and leaves their training as it is."""

    responses: Expander
    config: Config
    context: GameContext

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        steps = min(_STEPS_SHARE * self.config.response.steps, _MOST_STEPS)
        if last.number or steps < _LEAST_STEPS:
            return self.responses.expand(last, rng)
        count = max(int(steps / self.context.statistics(self.config).episode_length), 1)
        players = (PolicyAssignment.of_one(Uniform(), count),) * 2
        episodes = self.context.simulator.play(players, np.random.default_rng(0))
        if (clones := clones_per_action(episodes)) >= _MANY:
            log.warning(
                "This game's actions seem to have clones: in random play, about %d of them have "
                "the same effect. They will crowd the restricted game. To keep them out, train "
                "with --set nxdo.margin=0.7.", round(clones),
            )  # fmt: skip
        expansion = self.responses.expand(last, rng)
        spent = Counter(expansion.spent) + Counter(episodes=count, steps=episodes.steps)
        diagnostics = expansion.diagnostics | {"clones_per_action": clones}
        return replace(expansion, spent=spent, diagnostics=diagnostics)
