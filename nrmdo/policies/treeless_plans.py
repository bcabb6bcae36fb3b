"""Computes realization plans without a tree, and asks a network only about infosets it reaches."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeGuard

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import to_plan
from nrmdo.exact.treeless import Treeless
from nrmdo.kernels import kernel
from nrmdo.policies.observations import SharedObservations
from nrmdo.policies.policy import Member, Mixture, Uniform
from nrmdo.policies.table import TreelessTable
from nrmdo.timing import Stopwatch

_CHUNK, _SAMPLE = 8192, 2048


class _Frontier(NamedTuple):
    infosets: Ints  # [N]
    reach: Floats  # [members, N] is each member's weight, times its probability of getting there.


def has_table(member: Member) -> TypeGuard[Uniform | TreelessTable]:
    return isinstance(member, Uniform | TreelessTable)


def treeless_plan(form: Treeless, seat: int, mixture: Mixture) -> Floats:
    infosets = form.infosets[seat]
    if len(mixture.members) == 1 and isinstance(only := mixture.members[0], TreelessTable):
        return to_plan(infosets, only.table(infosets))
    plan = np.zeros(len(infosets.move))
    for member, weight in zip(mixture.members, mixture.weights, strict=True):
        if weight > 0 and has_table(member):
            table = np.ones(len(plan)) if isinstance(member, Uniform) else member.table(infosets)
            member_plan = to_plan(infosets, table)
            plan += np.multiply(member_plan, weight, out=member_plan)
    members, roots = _networks_and_roots(infosets, mixture)
    pending, plan[0] = list(_chunks(roots)), 1.0
    while pending:
        pending += _chunks(_descend(form, seat, members, pending.pop(), plan))
    return plan


def planning_seconds(form: Treeless, seat: int, mixture: Mixture) -> float:
    """Estimates how long `treeless_plan` will take, from a sample of each level of infosets."""
    members, frontier = _networks_and_roots(form.infosets[seat], mixture)
    seconds, scale, watch = 0.0, 1.0, Stopwatch()
    while count := len(frontier.infosets):
        sample = np.linspace(0, count, min(count, _SAMPLE), endpoint=False, dtype=int)
        scale *= count / len(sample)
        frontier = _Frontier(frontier.infosets[sample], frontier.reach[:, sample])
        frontier = _descend(form, seat, members, frontier, np.zeros(0))
        seconds += scale * watch.lap()
    return seconds


def _networks_and_roots(infosets: Infosets, mixture: Mixture) -> tuple[list[Member], _Frontier]:
    """Returns the members that have no table and, if there are any, the seat's first infosets."""
    pairs = zip(mixture.members, mixture.weights, strict=True)
    networks = [(m, w) for m, w in pairs if w > 0 and not has_table(m)]
    roots = np.flatnonzero(infosets.parent == 0 if networks else []).astype(np.int32)
    weights = np.array([weight for _, weight in networks])
    reach = np.outer(weights, np.ones(len(roots)))
    return [member for member, _ in networks], _Frontier(roots, reach)


def _descend(
    form: Treeless, seat: int, members: Sequence[Member], frontier: _Frontier, plan: Floats
) -> _Frontier:
    """Adds the frontier's sequences to `plan`, unless that is empty. Returns the next infosets."""
    infosets, (numbers, reach) = form.infosets[seat], frontier
    widths = infosets.first[numbers + 1] - infosets.first[numbers]
    flow, starts = reach.repeat(widths, axis=1), widths.cumsum() - widths
    branching = np.flatnonzero(widths > 1)
    observations = SharedObservations.of(*form.policy_inputs(seat, numbers[branching]))
    for member, member_reach, member_flow in zip(members, reach[:, branching], flow, strict=True):
        if len(rows := np.flatnonzero(member_reach)):
            reached, columns = observations[rows], starts[branching[rows]]
            _split_flow(member_flow, columns, member.probabilities(reached), reached.legal)
    children, columns = _follow(infosets, form.first_child[seat], numbers, flow.sum(axis=0), plan)
    return _Frontier(children, flow.take(columns, axis=1))


def _chunks(frontier: _Frontier) -> Iterator[_Frontier]:
    count = len(frontier.infosets)
    edges = np.linspace(0, count, 1 + -(-count // _CHUNK), dtype=int)
    for part in map(slice, edges, edges[1:]):
        yield _Frontier(frontier.infosets[part], frontier.reach[:, part])


@kernel
def _split_flow(flow: Floats, starts: Ints, probabilities: Floats, legal: Bools) -> None:
    """Splits each infoset's reach among its legal actions, by their normalised probabilities."""
    for row, column in enumerate(starts):
        total = 0.0
        for action in range(legal.shape[1]):
            total += probabilities[row, action]
        for action in range(legal.shape[1]):
            if legal[row, action]:
                flow[column] *= probabilities[row, action] / total
                column += 1


@kernel
def _follow(
    infosets: Infosets, first_child: Ints, numbers: Ints, flow: Floats, plan: Floats
) -> tuple[Ints, Ints]:
    """Adds `flow` to `plan`. Returns the infosets that follow, and the column of each's parent."""
    room = (first_child[numbers + 1] - first_child[numbers]).sum()
    children, columns, count, start = np.empty(room, np.int32), np.empty(room, np.int64), 0, 0
    for i in numbers:
        first, width = infosets.first[i], infosets.first[i + 1] - infosets.first[i]
        for offset in range(width if len(plan) else 0):
            plan[first + offset] += flow[start + offset]
        for child in range(first_child[i], first_child[i + 1]):
            offset = infosets.parent[child] - first
            if 0 <= offset < width and flow[start + offset] > 0:
                children[count], columns[count] = child, start + offset
                count += 1
        start += width
    return children[:count], columns[:count]
