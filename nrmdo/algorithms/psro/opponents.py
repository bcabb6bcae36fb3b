"""Weighs the opponents that the oracles of PSRO, APSRO and SP-PSRO train against.

`seat` is the oracle's. `new` is 1 if the opponents include SP-PSRO's new strategy, and else 0.
"""

import numpy as np

from nrmdo.algorithms.loop import Iteration
from nrmdo.algorithms.parts.matrix import MatrixMemory
from nrmdo.algorithms.psro.declarations import PsroSettings, chosen_no_regret
from nrmdo.config.schema import Config
from nrmdo.solvers.matrix import rectified_opponents
from nrmdo.solvers.no_regret import Exp3, Fixed, Mwu, Weighting


def rectified_nash(last: Iteration, seat: int, new: int, config: Config) -> list[Weighting]:
    memory = last.recall(MatrixMemory)
    payoff = memory.payoffs if memory.payoffs.size else np.zeros((1, 1))
    ours, theirs = memory.equilibrium[seat], memory.equilibrium[1 - seat]
    limit = config[PsroSettings].rectified_oracles
    mixtures = rectified_opponents(-payoff.T if seat else payoff, ours, theirs, limit)
    return [Fixed(np.pad(mixture, (0, new))) for mixture in mixtures]


def no_regret(last: Iteration, seat: int, new: int, config: Config) -> list[Weighting]:
    members = len(last.populations[1 - seat]) + new
    is_exp3 = chosen_no_regret(config) == "exp3"
    return [Exp3(members, config.exp3) if is_exp3 else Mwu(members, config.mwu)]
