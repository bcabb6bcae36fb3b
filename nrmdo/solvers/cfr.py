"""Counterfactual regret minimisation in sequence form, the seats taking turns.

One kernel serves CFR (Zinkevich et al., 2007), CFR+ (Tammelin, 2014), and linear and discounted
CFR (Brown and Sandholm, 2019): they differ only in how they discount.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.exact.sequence_form import multiply
from nrmdo.exact.tree import Infosets, Payoffs, Tree
from nrmdo.exact.walks import history_count
from nrmdo.solvers.iterative import IterativeSolver


class Discounts(NamedTuple):
    """After update t, positive regrets keep t^alpha / (t^alpha + 1) of themselves.

    Negative regrets likewise with beta. Infinity keeps all, and its negative nothing. The update's
    policy has the weight t^gamma in the average.
    """

    alpha: float
    beta: float
    gamma: float


VANILLA = Discounts(math.inf, math.inf, 0.0)
PLUS = Discounts(math.inf, -math.inf, 1.0)
LINEAR = Discounts(1.0, 1.0, 1.0)


class Cfr(IterativeSolver):
    def __init__(self, tree: Tree, discounts: Discounts) -> None:
        super().__init__(tree)
        self._discounts = discounts
        # Unsigned, which spares the kernel a check for negative indices on every access.
        self._infosets = tuple(Infosets(*(a.view(np.uint32) for a in own)) for own in tree.infosets)

    def _run(self, count: int) -> int:
        state = self.regrets, self.totals, self.updates
        _update(self._infosets, self.tree.payoffs, *state, count, self._discounts)
        return 2 * count * history_count(self.tree)


@numba.njit(cache=True)
def _kept(t: int, exponent: float) -> float:
    if math.isinf(exponent):
        return 1.0 if exponent > 0 else 0.0
    return t**exponent / (t**exponent + 1)


@numba.njit(cache=True, error_model="numpy")
def _match_regrets(
    infosets: Infosets, regret: Floats, table: Floats, plan: Floats, reach: Floats
) -> None:
    """Fills `table` and `plan` [sequences] and `reach` [moves] with the current policy."""
    first, move, parent = infosets.first, infosets.move, infosets.parent
    reach[:] = 0.0
    reach[0] = 1.0
    for i in range(len(parent)):
        positive, arriving = 0.0, reach[parent[i]]
        if first[i + 1] - first[i] == 1:  # common in deep trees, and in restricted ones
            plan[first[i]] = reach[move[first[i]]] = arriving
            continue
        for s in range(first[i], first[i + 1]):
            positive += max(regret[s], 0.0)
        for s in range(first[i], first[i + 1]):
            table[s] = (
                max(regret[s], 0.0) / positive if positive > 0 else 1 / (first[i + 1] - first[i])
            )
            plan[s] = arriving * table[s]
            reach[move[s]] += plan[s]


@numba.njit(cache=True)
def _add_regrets(
    infosets: Infosets, table: Floats, utility: Floats, regret: Floats, up: float, down: float
) -> None:
    first, move, parent = infosets.first, infosets.move, infosets.parent
    for i in range(len(parent) - 1, -1, -1):
        if first[i + 1] - first[i] == 1:  # no choice, so no regret
            utility[parent[i]] += utility[move[first[i]]]
            continue
        expected = 0.0
        for s in range(first[i], first[i + 1]):
            expected += table[s] * utility[move[s]]
        for s in range(first[i], first[i + 1]):
            total = regret[s] + (utility[move[s]] - expected)
            regret[s] = max(total, 0.0) * up + min(total, 0.0) * down
        utility[parent[i]] += expected


@numba.njit(cache=True)
def _update(
    infosets: PerSeat[Infosets],
    payoffs: PerSeat[Payoffs],
    regrets: PerSeat[Floats],
    totals: PerSeat[Floats],
    done: int,
    count: int,
    discounts: Discounts,
) -> None:
    tables = np.ones(len(regrets[0])), np.ones(len(regrets[1]))
    plans = tables[0].copy(), tables[1].copy()
    reaches = np.empty(len(payoffs[0].first) - 1), np.empty(len(payoffs[1].first) - 1)
    utilities = reaches[0].copy(), reaches[1].copy()
    for seat in range(2):
        _match_regrets(infosets[seat], regrets[seat], tables[seat], plans[seat], reaches[seat])
    for t in range(done + 1, done + count + 1):
        up, down, weight = _kept(t, discounts.alpha), _kept(t, discounts.beta), t**discounts.gamma
        for seat in range(2):
            own, total, plan = infosets[seat], totals[seat], plans[seat]
            for s in range(len(plan)):
                total[s] += weight * plan[s]
            utility = multiply(payoffs[1 - seat], reaches[1 - seat], utilities[seat])
            _add_regrets(own, tables[seat], utility, regrets[seat], up, down)
            _match_regrets(own, regrets[seat], tables[seat], plan, reaches[seat])
