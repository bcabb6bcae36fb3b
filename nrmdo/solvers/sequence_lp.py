"""Linear programs in sequence form (Koller, Megiddo and von Stengel, 1996), solved by HiGHS."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, hstack

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import TrainingError
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import best_value, by_move, nash_conv, plans_of, to_plan, to_table
from nrmdo.exact.trees.tree import Tree
from nrmdo.solvers.rescaling import Measure, best_of_scales

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def equilibrium(tree: Tree) -> PerSeat[Floats]:
    """Returns both seats' equilibrium tables. Clones share their move's probability equally."""

    def tables(reaches: PerSeat[Floats]) -> PerSeat[Floats]:
        return tuple(map(_table, tree.infosets, reaches))

    def measure(reaches: PerSeat[Floats]) -> tuple[float, float]:
        return nash_conv(tree, plans_of(tree, tables(reaches))), _in_play(payoff, reaches)

    payoff = tree.matrix(0)
    return tables(_solved(payoff, tuple(map(_flow, tree.infosets)), measure))


def safest_mixture(tree: Tree, seat: int, plans: list[Floats]) -> Floats:
    """Returns the weights over `plans` that do best against an unrestricted opponent."""

    def measure(found: PerSeat[Floats]) -> tuple[float, float]:
        response = by_move(other, to_plan(other, _table(other, found[1])))
        worst = best_value(other, -(found[0] / found[0].sum()) @ payoff)
        return (payoff @ response).max() + worst, _in_play(payoff, found)

    reaches = csr_array(np.array([by_move(tree.infosets[seat], plan) for plan in plans]))
    payoff, other = reaches @ tree.matrix(seat), tree.infosets[1 - seat]
    flows = csr_array(np.ones((1, len(plans)))), _flow(other)
    weights = _solved(payoff, flows, measure)[0]
    return weights / weights.sum()


def _table(infosets: Infosets, reach: Floats) -> Floats:
    clones = by_move(infosets, np.ones(len(infosets.move)))
    return to_table(infosets, (reach / clones)[infosets.move])


def _in_play(payoff: csr_array, reaches: PerSeat[Floats]) -> float:
    return float(reaches[0] @ abs(payoff) @ reaches[1])


def _solved(payoff: csr_array, flows: PerSeat[csr_array], measure: Measure) -> PerSeat[Floats]:
    def solve(entries: Floats) -> PerSeat[Floats]:
        scaled = csr_array((entries, payoff.indices, payoff.indptr), payoff.shape)
        return _maximin(scaled, *flows)

    payoff.sum_duplicates()
    return best_of_scales(payoff.data, solve, measure)


def _flow(infosets: Infosets) -> csr_array:
    """Returns the [1 + infosets, moves] matrix of constraints that takes a plan to (1, 0, ...)."""
    count, moves = len(infosets.parent), infosets.first_move[-1]
    numbers = np.arange(1, 1 + count)
    rows = np.r_[0, numbers.repeat(np.diff(infosets.first_move)), numbers]
    columns = np.r_[np.arange(moves), infosets.parent]
    return csr_array((np.r_[np.ones(moves), -np.ones(count)], (rows, columns)))


def _maximin(scaled: csr_array, row_flow: csr_array, column_flow: csr_array) -> PerSeat[Floats]:
    """Solves for the row seat's plan and the value of each of the column seat's infosets.

    Returns that plan and the column seat's, which is the multipliers of the inequalities.
    """
    (rows, columns), values = scaled.shape, column_flow.shape[0]
    lowest = np.r_[np.zeros(rows), np.full(values, -np.inf)]
    result = linprog(
        c=-np.eye(1, rows + values, rows)[0],
        A_ub=hstack([-scaled.T, column_flow.T]),
        b_ub=np.zeros(columns),
        A_eq=hstack([row_flow, csr_array((row_flow.shape[0], values))]),
        b_eq=np.eye(1, row_flow.shape[0])[0],
        bounds=np.c_[lowest, np.full(rows + values, np.inf)],
        options=_TOLERANCES,
    )
    if not result.success:
        raise TrainingError(f"The sequence-form linear program failed: {result.message}")
    return np.maximum(result.x[:rows], 0), np.maximum(-result.ineqlin.marginals, 0)
