"""Measures populations: a least exploitable mixture of one, and how two do against each other."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nrmdo import timing
from nrmdo.arrays import SEATS, Floats, PerSeat, Rng, by_seat, sign
from nrmdo.evaluation.head_to_head import member_payoffs
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.sequence_form import response_value, to_plan
from nrmdo.memory import available_bytes
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.best_response import best_response
from nrmdo.solvers.matrix import linear_program
from nrmdo.solvers.sequence_lp import safest_mixture

_GAP = 1e-7  # between the bounds on a seat's value, as a share of the payoffs, at which it is known
_TOWARDS_BEST = 0.7  # Trying only the matrix's solutions would jump about, and take far longer.


class SafestMixtures(NamedTuple):
    weights: PerSeat[Floats]
    exploitability: float  # exactly that of those weights
    is_least: bool  # False if time ran out before they were shown to be the best


class _Found(NamedTuple):
    weights: Floats
    worst: float  # the seat's return against a best response, without the form's offset
    is_best: bool


def least_exploitable(context: GameContext, populations: Populations) -> SafestMixtures | None:
    """Finds each seat's mixture that loses least to a best response, on a game with exact results.

    Returns None if the members' plans do not fit in memory.
    """
    found = []
    for seat, members in enumerate(populations):
        if tree := context.tree:
            plans = [context.plan(seat, member) for member in members]
            weights = safest_mixture(tree, seat, plans)
            found.append(_Found(weights, -response_value(tree, 1 - seat, weights @ plans), True))
            continue
        rows: list[sparse.csr_array] = []
        for member in members:
            rows.append(row := sparse.csr_array(context.plan(seat, member)[None]))
            if available_bytes() < 2 * row.data.nbytes + 48 * row.shape[1]:
                return None
        with timing.time_limit(timing.seconds_left() / (len(SEATS) - seat)):
            found.append(_by_responses(context.form, seat, rows))
    weights_by_seat, worst, is_best = zip(*found, strict=True)
    return SafestMixtures(weights_by_seat, max(-float(sum(worst)) / 2, 0.0), all(is_best))


def _by_responses(form: SequenceForm, seat: int, plans: list[sparse.csr_array]) -> _Found:
    """Solves a game without a tree, by adding the other seat's best responses one at a time."""

    def against_response(weights: Floats) -> Floats:
        mixed = np.zeros(plans[0].shape[1])
        for plan, weight in zip(plans, weights, strict=True):
            if weight > 0:
                mixed[plan.indices] += weight * plan.data
        response = to_plan(form.infosets[1 - seat], best_response(form, 1 - seat, mixed))
        utility = form.utilities(seat, response)
        return np.array([(plan @ utility)[0] for plan in plans])

    return _cutting_planes(against_response, len(plans), _GAP * form.scale)


def _cutting_planes(against_response: Callable[[Floats], Floats], size: int, gap: float) -> _Found:
    """`against_response` gives each member's return against a best response to those weights.

    The matrix of those returns bounds the best mixture's value from above, and each mixture that is
    tried bounds it from below.
    """
    weights = solution = np.full(size, 1 / size)
    best, columns, most = _Found(weights, -np.inf, False), [], np.inf
    while True:
        columns.append(returns := against_response(weights))
        if weights @ returns > best.worst:
            best = _Found(weights, float(weights @ returns), False)
        is_cut_off = solution @ returns < most - gap
        matrix = np.column_stack(columns)
        solution, opponents = linear_program(matrix)
        most = float((matrix @ opponents).max())
        if most - best.worst <= gap or timing.seconds_left() <= 0:
            return best._replace(is_best=most - best.worst <= gap)
        weights = solution + is_cut_off * _TOWARDS_BEST * (best.weights - solution)


def relative_performance(
    context: GameContext, ours: Populations, theirs: Populations, episodes: int, rng: Rng
) -> PerSeat[float]:
    """Returns, for each seat, the value of the matrix game of our members against theirs.

    From "Open-ended Learning in Symmetric Zero-sum Games" (Balduzzi et al., 2019).
    """
    values = []
    for seat in SEATS:
        payoffs = member_payoffs(
            context, by_seat(seat, ours[seat], theirs[1 - seat]), episodes, rng
        )
        rows, columns = linear_program(payoffs)
        values.append(sign(seat) * float(rows @ payoffs @ columns) + 0.0)
    return tuple(values)
