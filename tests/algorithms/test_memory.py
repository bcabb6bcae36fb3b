from dataclasses import dataclass, field

import numpy as np

from nrmdo.algorithms.memory import packed, unpacked
from nrmdo.solvers.iterative import SolverState


@dataclass
class Record:
    rate: float = 0.0
    weights: dict[str, np.ndarray] = field(default_factory=dict)
    solver: SolverState = field(default_factory=SolverState)
    game: tuple[SolverState, ...] = ()


def test_a_record_comes_back_from_the_names_that_checkpoints_use():
    state = SolverState(3, (np.ones(2), np.zeros(1)))
    arrays = packed(Record(0.5, {"a.b": np.ones(1)}, state, (SolverState(7),)))
    assert set(arrays) == {
        "rate",
        "weights/a.b",
        "updates",
        "regrets_0",
        "regrets_1",
        "game_0/updates",
    }
    back = unpacked(Record, arrays)
    assert (back.rate, back.solver.updates, back.game[0].updates) == (0.5, 3, 7)
    assert back.solver.regrets[0].tolist() == [1, 1] and back.solver.totals == ()
