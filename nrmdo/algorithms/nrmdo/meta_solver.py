"""The meta-solver of `nrmdo` makes regret updates, and keeps the populations bounded."""

from dataclasses import dataclass, field, replace

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.nrmdo.restriction import Unrestriction
from nrmdo.algorithms.parts.regret.updates import RegretMemory, RegretUpdates
from nrmdo.arrays import SEATS, Floats, Rng
from nrmdo.policies.policy import Member
from nrmdo.restricted.payoff_matrix import Populations

# If the restriction ends within this many iterations, the minimisers start afresh. The little that
# they have learned would mislead them in the whole game.
_EARLY = 4


@dataclass(frozen=True, eq=False)
class NrmdoMemory:
    solver: RegretMemory = field(default_factory=RegretMemory)
    is_unrestricted: bool = False


@dataclass(frozen=True)
class BoundedPopulations:
    updates: RegretUpdates

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        old, ends_now = last.recall(NrmdoMemory), isinstance(expansion, Unrestriction)
        memory = RegretMemory() if ends_now and last.number < _EARLY else old.solver
        populations = tuple(map(self._most_used, populations, memory.reliance or [np.zeros(0)] * 2))
        is_unrestricted = old.is_unrestricted or ends_now
        restricting = ((), ()) if is_unrestricted else populations
        solution = self.updates.solve(restricting, expansion, replace(last, memory=memory), rng)
        assert isinstance(solution.memory, RegretMemory)
        shares = {f"restricted_share/seat_{seat}": 1.0 for seat in SEATS if is_unrestricted}
        return replace(
            solution,
            memory=NrmdoMemory(solution.memory, is_unrestricted),
            populations=populations,
            diagnostics=shares | solution.diagnostics,
        )

    def _most_used(self, members: tuple[Member, ...], reliance: Floats) -> tuple[Member, ...]:
        """Newcomers always stay, so the last member is still the latest best response."""
        use = np.r_[reliance, np.full(len(members) - len(reliance), np.inf)]
        kept = use.argsort(kind="stable")[-self.updates.most_members :]
        return tuple(members[number] for number in np.sort(kept))
