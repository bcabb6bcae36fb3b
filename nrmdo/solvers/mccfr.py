"""Monte Carlo CFR (Lanctot, Waugh, Zinkevich and Bowling, 2009). An update covers both seats."""

import json
from dataclasses import replace

import numpy as np

from nrmdo.arrays import Floats, PerSeat, Rng
from nrmdo.config.exact import MccfrSettings
from nrmdo.exact.form import Infosets
from nrmdo.exact.trees.histories import Histories
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.states import CHANCE, TERMINAL
from nrmdo.kernels import kernel
from nrmdo.rollouts.compiled import draw_offset
from nrmdo.solvers.iterative import IterativeSolver, SolverState
from nrmdo.uniforms import Uniforms, next_uniform, uniforms


class Mccfr(IterativeSolver):
    def __init__(self, tree: Tree, settings: MccfrSettings, rng: Rng) -> None:
        super().__init__(tree)
        self._tree = tree
        self._settings, self._rng = settings, rng

    @property
    def updates_per_call(self) -> int:
        return max(super().updates_per_call, 20_000 if self._settings.sampling == "outcome" else 1)

    def _run(self, count: int) -> int:
        tree, source = self._tree, uniforms(self._rng)
        shared = tree.histories, tree.infosets, self.regrets, self.totals, count, source
        if self._settings.sampling == "external":
            return _external(*shared)
        return _outcome(*shared, self._settings.exploration, tree.depth)

    def snapshot(self) -> SolverState:
        generator = json.dumps(self._rng.bit_generator.state).encode()
        return replace(super().snapshot(), generator=np.frombuffer(generator, np.uint8))

    def restore(self, state: SolverState) -> None:
        super().restore(state)
        self._rng.bit_generator.state = json.loads(np.asarray(state.generator).tobytes())


@kernel(inline="always")
def _match(regret: Floats, first: int, end: int, table: Floats) -> None:
    positive = 0.0
    for s in range(first, end):
        positive += max(regret[s], 0.0)
    for s in range(first, end):
        table[s] = max(regret[s], 0.0) / positive if positive > 0 else 1 / (end - first)


@kernel
def _external(
    histories: Histories,
    infosets: PerSeat[Infosets],
    regrets: PerSeat[Floats],
    totals: PerSeat[Floats],
    count: int,
    source: Uniforms,
) -> int:
    """Runs external sampling: the seat tries all its moves; chance and the other are sampled."""
    size, visited = len(histories.mover), 0
    nodes, first_children = np.empty(size, np.int32), np.empty(size, np.int32)
    values = np.empty(size)
    tables = np.empty(len(regrets[0])), np.empty(len(regrets[1]))
    for turn in range(2 * count):
        seat = turn % 2
        nodes[0], length, position = 0, 1, 0
        while position < length:  # go down, and list each node's sampled children
            node, first_children[position] = nodes[position], length
            mover, child, width = histories.mover[node], histories.first_child[node], 1
            position += 1
            if mover == TERMINAL:
                continue
            if mover == CHANCE:
                child += draw_offset(
                    histories.chance, child, histories.width[node], next_uniform(source)
                )
            else:
                decisions, i = infosets[mover], histories.infoset[node]
                first, end = decisions.first[i], decisions.first[i + 1]
                _match(regrets[mover], first, end, tables[mover])
                if mover == seat:
                    width = histories.width[node]
                else:
                    for s in range(first, end):
                        totals[mover][s] += tables[mover][s]
                    s = first + draw_offset(tables[mover], first, end - first, next_uniform(source))
                    child += decisions.move[s] - decisions.first_move[i]
            for offset in range(width):
                nodes[length + offset] = child + offset
            length += width
        decisions = infosets[seat]
        for position in range(length - 1, -1, -1):  # go back up, and add the regrets
            node = nodes[position]
            if histories.mover[node] == TERMINAL:
                values[position] = (1 - 2 * seat) * histories.returns[node]
            elif histories.mover[node] != seat:
                values[position] = values[first_children[position]]
            else:
                i, expected = histories.infoset[node], 0.0
                start = first_children[position] - decisions.first_move[i]
                for s in range(decisions.first[i], decisions.first[i + 1]):
                    expected += tables[seat][s] * values[start + decisions.move[s]]
                for s in range(decisions.first[i], decisions.first[i + 1]):
                    regrets[seat][s] += values[start + decisions.move[s]] - expected
                values[position] = expected
        visited += length
    return visited


@kernel
def _outcome(
    histories: Histories,
    infosets: PerSeat[Infosets],
    regrets: PerSeat[Floats],
    totals: PerSeat[Floats],
    count: int,
    source: Uniforms,
    exploration: float,
    depth: int,
) -> int:
    """Runs outcome sampling: the seat explores in one episode, and importance weights undo that."""
    tables = np.empty(len(regrets[0])), np.empty(len(regrets[1]))
    path, sampled, visited = np.empty((depth, 2), np.int64), np.empty((depth, 2)), 0
    for turn in range(2 * count):
        seat = turn % 2
        node, length, path_probability = 0, 0, 1.0  # of the seat's sampled actions
        while histories.mover[node] != TERMINAL:
            mover, child = histories.mover[node], histories.first_child[node]
            visited += 1
            if mover == CHANCE:
                node = child + draw_offset(
                    histories.chance, child, histories.width[node], next_uniform(source)
                )
                continue
            decisions, i, table = infosets[mover], histories.infoset[node], tables[mover]
            first, width = decisions.first[i], decisions.first[i + 1] - decisions.first[i]
            _match(regrets[mover], first, first + width, table)
            s = first + draw_offset(table, first, width, next_uniform(source))
            if mover == seat:
                if next_uniform(source) < exploration:
                    s = first + int(next_uniform(source) * width)
                probability = exploration / width + (1 - exploration) * table[s]
                path[length, 0], path[length, 1] = i, s
                sampled[length, 0], sampled[length, 1] = probability, path_probability
                length, path_probability = length + 1, path_probability * probability
            else:
                for other in range(first, first + width):
                    totals[mover][other] += table[other] / path_probability
            node = child + decisions.move[s] - decisions.first_move[i]
        value, decisions = (1 - 2 * seat) * histories.returns[node], infosets[seat]
        for step in range(length - 1, -1, -1):
            i, s = path[step, 0], path[step, 1]
            taken = value / sampled[step, 0]
            value = tables[seat][s] * taken
            for other in range(decisions.first[i], decisions.first[i + 1]):
                regrets[seat][other] += ((other == s) * taken - value) / sampled[step, 1]
        visited += 1
    return visited
