"""Decides when an exact method has found an equilibrium."""

from dataclasses import dataclass, replace

from nrmdo.algorithms.loop import Expander, Expansion, Iteration, MetaSolver, Recipe, Solution
from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.arrays import Floats, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import TrainingError
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.sequence_form import nash_conv, to_table
from nrmdo.exact.trees.stakes import stakes
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext

_STAKES_FACTOR = 10  # the tolerance's share of the stakes is this many times `Tolerance.share`
_ROUNDING = 1e-6  # the largest share of the stakes that passes for a linear program's error


@dataclass(frozen=True)
class Tolerance:
    """The exploitability at which a run ends.

    By default it is small against both the largest payoff and the stakes: how far the
    seats' choices move the expected return in an average episode.
    """

    given: float | None  # by the user, in the game's own units
    share: float  # of the largest payoff

    @staticmethod
    def of(config: Config, is_lp: bool) -> "Tolerance":
        return Tolerance(config.exact.tolerance, 1e-9 if is_lp else 1e-6)

    def ceiling(self, form: SequenceForm) -> float:
        return self.given or self.share * form.scale

    def at(self, form: SequenceForm, plans: PerSeat[Floats], exploitability: float) -> float:
        """Returns the tolerance at those plans. The stakes are computed only if they matter."""
        if self.given or exploitability > self.ceiling(form):
            return self.ceiling(form)
        return min(self.ceiling(form), _STAKES_FACTOR * self.share * stakes(form, plans))


@dataclass(frozen=True)
class UntilEquilibrium:
    """Ends the run once the exact exploitability of its output is within the tolerance."""

    solver: MetaSolver
    context: GameContext
    tolerance: Tolerance
    is_lp: bool  # whether the solver is a linear program, and so gains nothing by going on

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        form = self.context.form
        solution = self.solver.solve(populations, expansion, last, rng)
        if solution.nash_conv is not None and solution.nash_conv / 2 > self.tolerance.ceiling(form):
            return solution
        plans = solution.target or self.context.plans(solution.profile)
        gap = nash_conv(form, plans) / 2
        if gap > self.tolerance.at(form, plans, gap):
            if not self._is_stuck(expansion, last, gap):
                return solution
            _require_rounding(gap, stakes(form, plans))
        if solution.target:
            tables = map(to_table, form.infosets, plans)
            solution = replace(solution, profile=profile_of(form, tables))
        return replace(solution, converged=True)

    def _is_stuck(self, expansion: Expansion, last: Iteration, gap: float) -> bool:
        """Returns whether a linear program has neither a new member nor a better solution."""
        if not self.is_lp or any(expansion.newcomers):
            return False
        if not last.number:  # A user's first members may have held the best responses already.
            return last.start is None
        return gap >= nash_conv(self.context.form, self.context.plans(last.profile)) / 2


def until_equilibrium(
    config: Config, context: GameContext, expander: Expander, solver: MetaSolver, is_lp: bool = True
) -> Recipe:
    solver = UntilEquilibrium(solver, context, Tolerance.of(config, is_lp), is_lp)
    return Recipe(lambda *_: (expander, solver), forgets=context.tree is None)


def _require_rounding(gap: float, at_stake: float) -> None:
    if gap > _ROUNDING * at_stake:
        raise TrainingError(
            f"The linear program gets no closer to an equilibrium than exploitability {gap:.3g}, "
            f"where about {at_stake:.3g} is at stake in play. The payoffs span too many orders of "
            "magnitude for its precision. Make the largest of them smaller, use --algo cfr_plus, "
            "or accept that result with --set exact.tolerance."
        )
