"""Trains tabular Q-learners after every episode, as in appendix K.2 of the SP-PSRO paper.

Frozen for a whole round, two of them would chase each other in steps too coarse to average out.
"""

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import fill_plan
from nrmdo.kernels import kernel
from nrmdo.learners.oracles.tabular_q import TabularQ
from nrmdo.rollouts.compiled import BatchState, CompiledSimulator, Learners, advance
from nrmdo.rollouts.context import GameContext
from nrmdo.uniforms import Uniforms, uniforms

_SUMMED_PER_EPISODE = 20  # The time average may add up this many sequences for each episode.


class LearningSimulator(CompiledSimulator):
    """A seat's Q-learner learns from each episode, whichever of the seat's policies played it."""

    def __init__(self, context: GameContext, config: Config) -> None:
        super().__init__(context.compiled, context.tables)
        self._rate = config.tabular_q.learning_rate
        self._offset = context.statistics(config).return_offset

    def _finish(self, batch: BatchState, learners: Learners, rng: Rng) -> None:
        rows, values, totals, found = np.full(2, -1), [np.zeros((0, 0))] * 2, [np.zeros(0)] * 2, {}
        for (seat, row), learner in learners.items():
            assert isinstance(learner, TabularQ)
            if not batch.known[seat][row].all():
                self._tables[seat].fill_all(row, learner)
            rows[seat], values[seat], found[seat] = row, learner.q, learner
            totals[seat] = learner.summed_plans
        errors = _play_and_learn(
            batch, rows, tuple(values), tuple(totals), self._rate, self._offset, uniforms(rng)
        )
        for seat, learner in found.items():
            learner.record_updates(int(batch.lengths[seat].sum()), errors[seat])


@kernel(error_model="numpy")
def _play_and_learn(
    batch: BatchState,
    rows: Ints,  # [seat] is the learner's row in the tables, which follows its values; or -1.
    values: PerSeat[Floats],  # each [infosets, A]
    totals: PerSeat[Floats],  # Each [sequences] is the sum of the learner's plans so far.
    rate: float,
    offset: float,  # Of seat 0's return. It is taken off at the end of each episode.
    source: Uniforms,
) -> Floats:
    """Returns each seat's summed squared errors."""
    histories, record, squared_errors = batch.histories, batch.record, np.zeros(2)
    returns, infoset, ends, lengths = (
        histories.returns,
        histories.infoset,
        batch.nodes,
        batch.lengths,
    )
    for episode in range(len(ends)):
        advance(batch, episode, episode + 1, source)
        for seat in range(2):
            if rows[seat] < 0:
                continue
            q, table = values[seat], batch.tables[seat][rows[seat]]
            first, actions = batch.infosets[seat].first, batch.infosets[seat].action
            if episode % (1 + len(table) // _SUMMED_PER_EPISODE) == 0:
                _add_plan(batch.infosets[seat], table, totals[seat])
            for step in range(lengths[seat, episode]):
                node, action = record[seat, episode, step, 0], record[seat, episode, step, 2]
                following, ahead = ends[episode], (2 * seat - 1) * offset
                if step + 1 < lengths[seat, episode]:
                    following = record[seat, episode, step + 1, 0]
                    ahead = _best(q, infoset[following])
                i, reward = infoset[node], (1 - 2 * seat) * (returns[following] - returns[node])
                error = reward + ahead - q[i, action]
                q[i, action] += rate * error
                squared_errors[seat] += error * error
                top, ties = _best(q, i), 0
                for s in range(first[i], first[i + 1]):
                    ties += q[i, actions[s]] == top
                for s in range(first[i], first[i + 1]):
                    table[s] = (q[i, actions[s]] == top) / ties
    return squared_errors


@kernel(inline="always")
def _best(q: Floats, infoset: int) -> float:
    top = -np.inf
    for action in range(q.shape[1]):
        top = max(top, q[infoset, action])
    return top


@kernel
def _add_plan(infosets: Infosets, table: Floats, total: Floats) -> None:
    plan = np.zeros(len(table))
    fill_plan(infosets, table, plan, np.zeros(infosets.first_move[-1]))
    total += plan
