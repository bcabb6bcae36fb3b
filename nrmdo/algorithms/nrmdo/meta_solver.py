"""The meta-solver of `nrmdo`: regret updates, on populations of bounded size."""

from dataclasses import dataclass, replace

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.nrmdo.restriction import is_lifted
from nrmdo.algorithms.parts.regret.updates import RegretMemory, RegretUpdates
from nrmdo.arrays import SEATS, Floats, Rng
from nrmdo.policies.policy import Member
from nrmdo.restricted.payoff_matrix import Populations

# Iterations. If the restriction is lifted within them, the minimisers start afresh: the little
# that they have learned would mislead them in the whole game.
_EARLY = 4


@dataclass(frozen=True)
class BoundedPopulations:
    updates: RegretUpdates

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        if is_lifted(populations) and not is_lifted(last.populations) and last.number < _EARLY:
            last = replace(last, memory=None)
        reliance = last.recall(RegretMemory).reliance or [np.zeros(0)] * 2
        populations = tuple(map(self._most_needed, populations, reliance))
        is_free = is_lifted(populations)
        solution = self.updates.solve(((), ()) if is_free else populations, expansion, last, rng)
        shares = {f"restricted_share/seat_{seat}": 1.0 for seat in SEATS if is_free}
        return replace(solution, populations=populations, diagnostics=shares | solution.diagnostics)

    def _most_needed(self, members: tuple[Member, ...], reliance: Floats) -> tuple[Member, ...]:
        """Newcomers stay, so the last member is still the latest best response."""
        need = np.r_[reliance, np.full(len(members) - len(reliance), np.inf)]
        kept = need.argsort(kind="stable")[-self.updates.most_members :]
        return tuple(members[number] for number in np.sort(kept))
