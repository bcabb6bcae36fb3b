"""Q-learners that learn after every episode, as in appendix K.2 of the SP-PSRO paper.

Frozen for a whole round, two of them would chase each other in steps too coarse to average out.
"""

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat, Rng
from nrmdo.config.exact import TabularQSettings
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import fill_plan
from nrmdo.kernels import kernel
from nrmdo.learners.oracles.tabular_q import TabularQ
from nrmdo.rollouts.compiled import BatchState, CompiledSimulator, Learners, advance
from nrmdo.rollouts.context import GameContext
from nrmdo.uniforms import Uniforms, uniforms

_SUMMED_PER_EPISODE = 20  # sequences: the time average takes in a plan as often as that allows


class LearningSimulator(CompiledSimulator):
    """A seat's Q-learner learns from each episode, whichever of the seat's policies played it."""

    def __init__(self, context: GameContext, settings: TabularQSettings) -> None:
        super().__init__(context.compiled, context.tables)
        self._rate = settings.learning_rate

    def _finish(self, stage: BatchState, learners: Learners, rng: Rng) -> None:
        rows, values, totals, found = np.full(2, -1), [np.zeros((0, 0))] * 2, [np.zeros(0)] * 2, {}
        for (seat, row), learner in learners.items():
            assert isinstance(learner, TabularQ)
            if not stage.known[seat][row].all():
                self._tables[seat].fill_all(row, learner)
            rows[seat], values[seat], found[seat] = row, learner.q, learner
            totals[seat] = learner.summed_plans
        errors = _play_and_learn(
            stage, rows, tuple(values), tuple(totals), self._rate, uniforms(rng)
        )
        for seat, learner in found.items():
            learner.note(int(stage.lengths[seat].sum()), errors[seat])


@kernel(error_model="numpy")
def _play_and_learn(
    stage: BatchState,
    rows: Ints,  # [seat] the learner's in the tables, which follows its values; or -1
    values: PerSeat[Floats],  # each [infosets, A]
    totals: PerSeat[Floats],  # each [sequences] the learner's plans so far, summed
    rate: float,
    source: Uniforms,
) -> Floats:
    """Returns each seat's summed squared errors."""
    histories, record, squared_errors = stage.histories, stage.record, np.zeros(2)
    returns, infoset, ends, lengths = (
        histories.returns,
        histories.infoset,
        stage.nodes,
        stage.lengths,
    )
    for episode in range(len(ends)):
        advance(stage, episode, episode + 1, source)
        for seat in range(2):
            if rows[seat] < 0:
                continue
            q, table = values[seat], stage.tables[seat][rows[seat]]
            first, actions = stage.infosets[seat].first, stage.infosets[seat].action
            if episode % (1 + len(table) // _SUMMED_PER_EPISODE) == 0:
                _add_plan(stage.infosets[seat], table, totals[seat])
            for step in range(lengths[seat, episode]):
                node, action = record[seat, episode, step, 0], record[seat, episode, step, 2]
                following, ahead = ends[episode], 0.0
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
