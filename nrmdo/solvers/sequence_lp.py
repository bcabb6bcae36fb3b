"""Linear programs in sequence form (Koller, Megiddo and von Stengel, 1996), solved by HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import TrainingError
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import by_move, to_table
from nrmdo.exact.tree import Tree

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def equilibrium(tree: Tree) -> PerSeat[Floats]:
    """Both seats' tables. Clones share their move's probability."""
    reaches = _maximin(tree.matrix(0), *map(_flow, tree.infosets))
    return tuple(
        to_table(own, (reach / by_move(own, np.ones(len(own.move))))[own.move])
        for own, reach in zip(tree.infosets, reaches, strict=True)
    )


def safest_mixture(tree: Tree, seat: int, plans: list[Floats]) -> Floats:
    """The weights over `plans` that do best against an opponent who may play anything."""
    reaches = sparse.csr_array(np.array([by_move(tree.infosets[seat], plan) for plan in plans]))
    simplex = sparse.csr_array(np.ones((1, len(plans))))
    weights = _maximin(reaches @ tree.matrix(seat), simplex, _flow(tree.infosets[1 - seat]))[0]
    return weights / weights.sum()


def _flow(infosets: Infosets) -> sparse.csr_array:
    """[1 + infosets, moves]. Times a plan it gives 1, then 0 for each infoset: in equals out."""
    count, moves = len(infosets.parent), infosets.first_move[-1]
    numbers = np.arange(1, 1 + count)
    rows = np.r_[0, numbers.repeat(np.diff(infosets.first_move)), numbers]
    columns = np.r_[np.arange(moves), infosets.parent]
    return sparse.csr_array((np.r_[np.ones(moves), -np.ones(count)], (rows, columns)))


def _maximin(
    payoff: sparse.csr_array, own_flow: sparse.csr_array, other_flow: sparse.csr_array
) -> PerSeat[Floats]:
    """The variables are the row seat's plan and the value of each of the other's infosets.

    The multipliers of the inequalities are the other seat's plan.
    """
    (rows, columns), values = payoff.shape, other_flow.shape[0]
    scaled = payoff / (abs(payoff).max() or 1.0)  # the solver's tolerances are absolute
    result = linprog(
        c=-np.eye(1, rows + values, rows)[0],
        A_ub=sparse.hstack([-scaled.T, other_flow.T]),
        b_ub=np.zeros(columns),
        A_eq=sparse.hstack([own_flow, sparse.csr_array((own_flow.shape[0], values))]),
        b_eq=np.eye(1, own_flow.shape[0])[0],
        bounds=np.c_[
            np.r_[np.zeros(rows), np.full(values, -np.inf)], np.full(rows + values, np.inf)
        ],
        options=_TOLERANCES,
    )
    if not result.success:
        raise TrainingError(f"The sequence-form linear program failed: {result.message}")
    return np.maximum(result.x[:rows], 0), np.maximum(-result.ineqlin.marginals, 0)
