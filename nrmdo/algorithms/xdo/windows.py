"""RMDO's meta-solver. A window is a stretch of iterations in which no action is added."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.algorithms.xdo.declarations import RmdoSettings
from nrmdo.algorithms.xdo.exact_responses import MaskMemory
from nrmdo.algorithms.xdo.frequency import frequency
from nrmdo.arrays import SEATS, Floats, Ints, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.sequence_form import plans_of, to_table
from nrmdo.restricted.action_mask import Restriction, restrict, with_defaults
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.by_name import ITERATIVE
from nrmdo.solvers.iterative import SolverState


@dataclass(frozen=True, eq=False)
class _WindowMemory(MaskMemory):
    window: int = -1
    solver: SolverState = field(default_factory=SolverState)
    sequences: PerSeat[Ints] = ()  # the full game's number for each of the restricted game's
    earlier: PerSeat[Floats] = ()  # the sum of past windows' plans, each times its updates


class Windows:
    """Runs a new regret minimiser in each window j, for m(j) updates in each iteration.

    The oracles answer the window's average policy. With `overall`, the output averages all windows.
    """

    def __init__(self, context: GameContext, config: Config, formula: str, overall: bool) -> None:
        self._context, self._config = context, config
        self._formula, self._overall = formula, overall
        self._game = lru_cache(maxsize=1)(self._restrict)

    def _restrict(self, *masks: bytes) -> Restriction[SequenceForm]:
        return restrict(self._context.form, tuple(np.frombuffer(mask, bool) for mask in masks))

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        form, settings = self._context.form, self._config[RmdoSettings]
        old = last.recall(_WindowMemory)
        masks = map(with_defaults, form.infosets, expansion.findings)
        game = self._game(*(mask.tobytes() for mask in masks))
        solver = ITERATIVE[settings.minimizer](game.form, self._config, rng)
        solver.shrinks_large_regrets = True
        earlier = list(old.earlier or (np.zeros(len(infosets.move)) for infosets in form.infosets))
        is_new_window = any(expansion.newcomers) or not last.number
        window = old.window + is_new_window
        if not is_new_window:
            solver.restore(old.solver)
        elif window > 0:
            for seat in SEATS:
                earlier[seat] = earlier[seat] + old.solver.updates * old.target[seat]
                kept = np.searchsorted(game.sequences[seat], old.sequences[seat])
                solver.warm_start(seat, kept, settings.warm_start * old.solver.regrets[seat])
        try:
            updates = frequency(self._formula, window)
        except ValueError as error:
            problem = f"rmdo.frequency={self._formula} is unusable: {error}."
            raise TrainingError(problem) from None
        nodes = solver.update(updates)

        tables = tuple(map(game.to_full_game, SEATS, solver.tables()))
        plans = plans_of(form, tables)
        if self._overall:
            totals = (earlier[seat] + solver.updates * plans[seat] for seat in SEATS)
            tables = tuple(map(to_table, form.infosets, totals))
        state, sums = solver.snapshot(), tuple(earlier)
        memory = _WindowMemory(expansion.findings, plans, 0.0, window, state, game.sequences, sums)
        diagnostics: dict[str, float] = {"window": window, "window_updates": solver.updates}
        profile = profile_of(form, tables)
        return Solution(profile, memory, {"nodes": nodes}, diagnostics, target=plans)
