"""Counterfactual regret minimisation in sequence form, the seats taking turns.

One kernel serves CFR (Zinkevich et al., 2007), CFR+ (Tammelin, 2014), and linear and discounted
CFR (Brown and Sandholm, 2019): they differ only in how they discount. Predictive CFR+ (Farina,
Kroer and Sandholm, 2021) also expects each update's regrets to come again, and plays accordingly.
"""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Floats, Ints, PerSeat
from nrmdo.exact.form import Infosets, SequenceForm
from nrmdo.exact.trees.tree import Payoffs, Tree, multiply
from nrmdo.kernels import kernel
from nrmdo.solvers.iterative import IterativeSolver, SolverState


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
QUADRATIC_PLUS = Discounts(math.inf, -math.inf, 2.0)
LINEAR = Discounts(1.0, 1.0, 1.0)


class _SeatState(NamedTuple):
    infosets: Infosets
    regret: Floats  # [sequences]
    predicted: Floats  # [sequences] the regrets that it matches; `regret` itself, unless predictive
    total: Floats  # [sequences]
    table: Floats  # [sequences] this and the next two are the current policy
    plan: Floats  # [sequences]
    reach: Floats  # [moves]


class Cfr(IterativeSolver):
    def __init__(
        self,
        form: SequenceForm,
        discounts: Discounts,
        counts_walked: bool = False,
        predictive: bool = False,
    ) -> None:
        super().__init__(form)
        self._counts_walked = counts_walked
        self._discounts, self._predictive = discounts, predictive
        self._predicted = tuple(map(np.zeros_like, self.regrets)) if predictive else self.regrets
        self._seats: PerSeat[_SeatState] = ()

    def _run(self, count: int) -> int:
        form, rule = self.form, (self._discounts, self._predictive)
        seats = self._seats = self._seats or tuple(map(self._seat, SEATS))
        if isinstance(form, Tree) and not self._counts_walked:
            # On a small tree, each call from Python would outlast an update.
            _update_tree(seats, form.payoffs, self.updates, count, *rule)
            return 2 * count * form.nodes
        nodes = 0
        for t, seat in itertools.product(range(count), SEATS):
            nodes += form.edges_walked(tuple(state.reach for state in seats))
            utility = form.utilities(seat, seats[1 - seat].plan)
            _update_seat(seats[seat], utility, self.updates + t + 1, *rule)
        return nodes

    def _seat(self, seat: int) -> _SeatState:
        signed, table = self.form.infosets[seat], np.ones(len(self.regrets[seat]))
        # Unsigned, which spares the kernels a check for negative indices on every access.
        infosets = Infosets(*(array.view(np.uint32) for array in signed))
        state = self.regrets[seat], self._predicted[seat], self.totals[seat]
        result = _SeatState(infosets, *state, table, table.copy(), np.empty(signed.first_move[-1]))
        _match_regrets(infosets, result.predicted, result.table, result.plan, result.reach)
        return result

    def snapshot(self) -> SolverState:
        predicted = tuple(map(np.copy, self._predicted)) if self._predictive else ()
        return replace(super().snapshot(), predicted=predicted)

    def restore(self, state: SolverState) -> None:
        super().restore(state)
        for predicted, saved in zip(self._predicted, state.predicted, strict=False):
            predicted[:] = saved
        self._seats = ()

    def warm_start(self, seat: int, sequences: Ints, regrets: Floats) -> None:
        self.regrets[seat][sequences] = self._predicted[seat][sequences] = regrets
        self._seats = ()


@kernel
def _kept(t: int, exponent: float) -> float:
    if math.isinf(exponent):
        return 1.0 if exponent > 0 else 0.0
    return t**exponent / (t**exponent + 1)


@kernel(error_model="numpy")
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


@kernel
def _add_regrets(
    seat: _SeatState, utility: Floats, keep_positive: float, keep_negative: float, predictive: bool
) -> None:
    first, move, parent = seat.infosets.first, seat.infosets.move, seat.infosets.parent
    table, regret, predicted = seat.table, seat.regret, seat.predicted
    for i in range(len(parent) - 1, -1, -1):
        if first[i + 1] - first[i] == 1:  # no choice, so no regret
            utility[parent[i]] += utility[move[first[i]]]
            continue
        expected = 0.0
        for s in range(first[i], first[i + 1]):
            expected += table[s] * utility[move[s]]
        for s in range(first[i], first[i + 1]):
            total = regret[s] + (utility[move[s]] - expected)
            regret[s] = max(total, 0.0) * keep_positive + min(total, 0.0) * keep_negative
            if predictive:
                predicted[s] = regret[s] + (utility[move[s]] - expected)
        utility[parent[i]] += expected


@kernel
def _update_seat(
    seat: _SeatState, utility: Floats, t: int, discounts: Discounts, predictive: bool
) -> None:
    total, plan, weight = seat.total, seat.plan, t**discounts.gamma
    for s in range(len(plan)):
        total[s] += weight * plan[s]
    keep_positive, keep_negative = _kept(t, discounts.alpha), _kept(t, discounts.beta)
    _add_regrets(seat, utility, keep_positive, keep_negative, predictive)
    _match_regrets(seat.infosets, seat.predicted, seat.table, plan, seat.reach)


@kernel
def _update_tree(
    seats: PerSeat[_SeatState],
    payoffs: PerSeat[Payoffs],
    done: int,
    count: int,
    discounts: Discounts,
    predictive: bool,
) -> None:
    utilities = np.empty_like(seats[0].reach), np.empty_like(seats[1].reach)
    for t in range(done + 1, done + count + 1):
        for seat in range(2):
            utility = multiply(payoffs[1 - seat], seats[1 - seat].reach, utilities[seat])
            _update_seat(seats[seat], utility, t, discounts, predictive)
