"""Solves NXDO's restricted games by the neural regret minimiser, in NFSP's place."""

import sys
from dataclasses import dataclass, replace

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.parts.regret.updates import RegretMemory, RegretUpdates
from nrmdo.algorithms.parts.self_play import combined, restricted_populations
from nrmdo.arrays import SEATS, Rng
from nrmdo.config.schema import Config
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext

_LEAST_ROOM = 32  # When a population outgrows this room, it doubles and the critic starts anew.
_NO_AVERAGE = Mixture((), np.zeros(0))


@dataclass(frozen=True, eq=False)
class _Memory:
    game: tuple[RegretMemory, ...] = ()


@dataclass(frozen=True)
class RegretSolution:
    config: Config
    context: GameContext
    kind: type[RestrictedGame]
    steps: int  # For each game.
    one_sided: bool
    restart: bool

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        room = max(_LEAST_ROOM, 1 << (max(map(len, populations)) - 1).bit_length())
        unlimited = self.config.model_copy(update={"steps": None})  # Iterations are not cut.
        updates = RegretUpdates(unlimited, self.context, self.kind, room, sys.maxsize, self.steps)
        games = restricted_populations(populations, self.one_sided)
        earlier = restricted_populations(last.populations, self.one_sided)
        memories = last.recall(_Memory).game or [RegretMemory()] * len(games)
        solved = list[Solution]()
        for game, old, memory in zip(games, earlier, memories, strict=True):
            # A free seat's average is not part of the output, and so was not kept.
            profile = tuple(last.profile[seat] if game[seat] else _NO_AVERAGE for seat in SEATS)
            before = replace(last, populations=old, profile=profile, memory=memory)
            with timing.time_limit(timing.seconds_left() / (len(games) - len(solved))):
                solved.append(updates.solve(game, expansion, before, rng))
        kept = tuple(part.memory for part in solved if isinstance(part.memory, RegretMemory))
        return combined(solved, None if self.restart else _Memory(kept))
