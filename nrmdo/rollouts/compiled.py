"""Plays batches of episodes on a compiled tree."""

import itertools
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, Ints, PerSeat, Rng, sign
from nrmdo.exact.form import Infosets
from nrmdo.exact.trees.histories import Histories
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.states import CHANCE, TERMINAL
from nrmdo.kernels import kernel
from nrmdo.policies.observations import KeyedObservations
from nrmdo.policies.policy import Member, Policy
from nrmdo.policies.tabulation import Tables
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment, Trajectories
from nrmdo.uniforms import Uniforms, next_uniform, uniforms

Learners = dict[tuple[int, int], Policy]  # by seat and row


class BatchState(NamedTuple):
    """Holds a batch of episodes in progress. `advance` writes to the last three fields."""

    histories: Histories
    infosets: PerSeat[Infosets]
    tables: PerSeat[Floats]  # each [rows, sequences]
    known: PerSeat[Bools]  # each [rows, infosets]
    rows: Ints  # [seat, episodes]
    exploration: Floats  # [seat, episodes]
    nodes: Ints  # [episodes] is where each episode stands.
    record: Ints  # [seat, episodes, depth or 0, (node, intended, action)]
    lengths: Ints  # [seat, episodes] counts the recorded decisions.


class CompiledSimulator:
    most_steps = np.inf

    def __init__(self, tree: Tree, tables: PerSeat[Tables]) -> None:
        self._tree, self._tables = tree, tables

    def returns(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Floats:
        return self._run(assignments, 0, rng)[0]

    def play(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Episodes:
        returns, record, lengths = self._run(assignments, self._tree.depth, rng)
        histories, decisions = self._tree.histories, []
        for seat in SEATS:
            episodes, nodes, intended, actions = _pack(record[seat], lengths[seat])
            observations = KeyedObservations(self._tree.views[seat], histories.infoset[nodes])
            so_far, final = sign(seat) * histories.returns[nodes], sign(seat) * returns
            played = episodes, nodes, observations, intended, actions
            decisions.append(Trajectories.from_returns(*played, so_far, final))
        return Episodes(returns, tuple(decisions))

    def _run(
        self, assignments: PerSeat[PolicyAssignment], depth: int, rng: Rng
    ) -> tuple[Floats, Ints, Ints]:
        count = len(assignments[0].picks)
        learners: Learners = {}
        rows = np.array([self._rows(seat, assignments[seat], learners) for seat in SEATS])
        exploration = np.array([assignment.explorations() for assignment in assignments])
        nodes = np.zeros(count, np.int32)
        record, lengths = np.empty((2, count, depth, 3), np.int32), np.zeros((2, count), np.int32)
        tables = tuple(table.probabilities for table in self._tables)
        known = tuple(table.known for table in self._tables)
        game = self._tree.histories, self._tree.infosets
        state = BatchState(*game, tables, known, rows, exploration, nodes, record, lengths)
        self._finish(state, learners, rng)
        return state.histories.returns[nodes], record, lengths

    def _finish(self, state: BatchState, learners: Learners, rng: Rng) -> None:
        while len(wanted := advance(state, 0, len(state.nodes), uniforms(rng))):
            for (seat, row), policy in learners.items():
                if len(missing := _claim(wanted, seat, row, state.known[seat][row])):
                    self._tables[seat].fill(row, policy, missing)

    def _rows(self, seat: int, assignment: PolicyAssignment, learners: Learners) -> Ints:
        """Returns each episode's row in the tables, and adds changing policies to `learners`."""
        tables, rows, numbers = self._tables[seat], [], itertools.count()
        for policy in assignment.policies:
            if isinstance(policy, Member):
                rows.append(tables.member_row(policy))
                continue
            rows.append(tables.blank_row(next(numbers)))
            learners[seat, rows[-1]] = policy
            if tables.known.shape[1] <= 2 * len(assignment.picks):  # One call beats several.
                tables.fill_all(rows[-1], policy)
        return np.array(rows)[assignment.picks]


@kernel
def draw_offset(probabilities: Floats, start: int, width: int, uniform: float) -> int:
    """Draws an offset below `width`. Rounding never picks an action of probability zero."""
    choice = 0
    for offset in range(width):
        if probabilities[start + offset] > 0:
            choice = offset
            uniform -= probabilities[start + offset]
            if uniform < 0:
                break
    return choice


@kernel
def advance(state: BatchState, start: int, end: int, source: Uniforms) -> Ints:
    """Plays each episode until it ends or its policy is unknown. Lists (seat, row, infoset)."""
    histories, infosets, tables, known, rows, exploration, nodes, record, lengths = state
    wanted, waiting = np.empty((end - start, 3), np.int32), 0
    for episode in range(start, end):
        node = nodes[episode]
        while histories.mover[node] != TERMINAL:
            seat = histories.mover[node]
            child, width = histories.first_child[node], histories.width[node]
            if seat == CHANCE:
                node = child + draw_offset(histories.chance, child, width, next_uniform(source))
                continue
            row, infoset = rows[seat, episode], histories.infoset[node]
            if not known[seat][row, infoset]:
                wanted[waiting, 0], wanted[waiting, 1], wanted[waiting, 2] = seat, row, infoset
                waiting += 1
                break
            sequences = infosets[seat]
            first = sequences.first[infoset]
            width = sequences.first[infoset + 1] - first
            intended = played = draw_offset(tables[seat][row], first, width, next_uniform(source))
            if exploration[seat, episode] > 0 and next_uniform(source) < exploration[seat, episode]:
                played = int(next_uniform(source) * width)
            if record.shape[2]:
                step = lengths[seat, episode]
                record[seat, episode, step, 0] = node
                record[seat, episode, step, 1] = sequences.action[first + intended]
                record[seat, episode, step, 2] = sequences.action[first + played]
                lengths[seat, episode] += 1
            node = child + sequences.move[first + played] - sequences.first_move[infoset]
        nodes[episode] = node
    return wanted[:waiting]


@kernel
def _claim(wanted: Ints, seat: int, row: int, known: Bools) -> Ints:
    """Returns the distinct infosets that are wanted of one row, and marks them as known."""
    infosets, count = np.empty(len(wanted), np.int32), 0
    for i in range(len(wanted)):
        if wanted[i, 0] == seat and wanted[i, 1] == row and not known[wanted[i, 2]]:
            known[wanted[i, 2]] = True
            infosets[count] = wanted[i, 2]
            count += 1
    return infosets[:count]


@kernel
def _pack(record: Ints, lengths: Ints) -> Ints:
    """Turns the record [episodes, depth, 3] into [4, decisions]. Row 0 holds the episodes."""
    packed, position = np.empty((4, lengths.sum()), np.int64), 0
    for episode in range(len(lengths)):
        for step in range(lengths[episode]):
            packed[0, position] = episode
            for field in range(3):
                packed[1 + field, position] = record[episode, step, field]
            position += 1
    return packed
