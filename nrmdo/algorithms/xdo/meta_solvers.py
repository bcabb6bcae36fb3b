"""The meta-solvers of SDO, XDO and EDO, which solve the game under action masks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from nrmdo import timing
from nrmdo.algorithms.loop import Expansion, Iteration, MetaSolver, Solution
from nrmdo.algorithms.parts.convergence import Tolerance
from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.algorithms.xdo.declarations import RestrictedSettings
from nrmdo.algorithms.xdo.exact_responses import MaskMemory, NewActions
from nrmdo.arrays import SEATS, Bools, Floats, PerSeat, Rng, by_seat
from nrmdo.exact.form import Masks, SequenceForm
from nrmdo.exact.sequence_form import nash_conv, plans_of, response_value
from nrmdo.exact.trees.tree import Tree
from nrmdo.restricted.action_mask import Restriction, restrict, restrict_tree, with_defaults
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.best_response import LP_PRECISION, both_responses_nodes
from nrmdo.solvers.cfr import PLUS, Cfr
from nrmdo.solvers.iterative import SolverState
from nrmdo.solvers.sequence_lp import equilibrium

_LONG_ITERATION = 200  # updates
_MAX_UPDATES = 200_000  # updates, after which a restricted game is used as it stands


def _masks(form: SequenceForm, allowed: PerSeat[Bools], one_sided: bool) -> list[Masks]:
    """Returns the masks of one game that restricts both seats, or of one game for each seat."""
    masks = tuple(with_defaults(form.infosets[s], allowed[s]) for s in SEATS)
    return [by_seat(seat, masks[seat], None) for seat in SEATS] if one_sided else [masks]


def _to_full_game(
    games: Sequence[Restriction[SequenceForm]], solved: list[PerSeat[Floats]]
) -> PerSeat[Floats]:
    """Returns each seat's policy in the full game, from the game that restricts that seat."""
    return games[0].to_full_game(0, solved[0][0]), games[-1].to_full_game(1, solved[-1][1])


@dataclass(frozen=True)
class MaskedLp:
    """Solves the restricted game by a linear program."""

    tree: Tree
    one_sided: bool

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        tree, allowed = self.tree, expansion.findings
        games = [restrict_tree(tree, masks) for masks in _masks(tree, allowed, self.one_sided)]
        tables = _to_full_game(games, [equilibrium(game.form) for game in games])
        nodes = sum(game.form.nodes for game in games)
        return Solution(profile_of(tree, tables), MaskMemory(allowed), {"nodes": nodes})


@dataclass(frozen=True, eq=False)
class _CfrMemory(MaskMemory):
    epsilon: float = 0.0
    game: tuple[SolverState, ...] = ()


@dataclass(frozen=True)
class MaskedCfr:
    """Solves the restricted game by CFR+ to within ε.

    ε halves whenever the full game's exploitability is below it. While the best responses bring no
    new action, the iteration goes on with a lower ε. A long iteration still ends now and then, so
    that the run is measured and saved.
    """

    one_sided: bool
    responses: NewActions
    settings: RestrictedSettings
    tolerance: Tolerance
    counts_walked: bool

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        form, old = self.responses.context.form, last.recall(_CfrMemory)
        memory = _CfrMemory(expansion.findings)
        games = [restrict(form, masks) for masks in _masks(form, memory.allowed, self.one_sided)]
        solvers = [Cfr(game.form, PLUS, self.counts_walked) for game in games]
        for number, solver in enumerate(solvers):
            solver.shrinks_large_regrets = True
            if old.game and not any(expansion.newcomers):
                solver.restore(old.game[number])
        epsilon = old.epsilon or max(self.settings.epsilon, self.tolerance.ceiling(form))
        nodes, enough = 0, max(_LONG_ITERATION, 1.5 * solvers[0].updates)
        while True:
            for solver in solvers:
                nodes += _solve_to(solver, epsilon, enough, self.settings.check_period)
            tables = _to_full_game(games, [solver.tables() for solver in solvers])
            plans = plans_of(form, tables)
            gap = nash_conv(form, plans) / 2
            goal = self.tolerance.at(form, plans, gap)
            if epsilon < gap / 8:  # EDO needs the ties of an exact solution, and has near-ties
                tie = max(math.sqrt(epsilon * gap) / form.tie_scale, LP_PRECISION)
                memory = replace(memory, tie=tie)
            has_new_action = any(self.responses.respond(plans, memory, rng).newcomers)
            if not has_new_action and epsilon <= gap:
                epsilon /= 2
            while epsilon > max(gap, goal):
                epsilon /= 2
            is_long = solvers[0].updates >= enough or timing.seconds_left() <= 0
            if has_new_action or gap <= goal or is_long:
                break
            # The responses that end the iteration are counted when the next one adds them.
            nodes += both_responses_nodes(form, plans)
        memory = replace(memory, epsilon=epsilon, game=tuple(cfr.snapshot() for cfr in solvers))
        sizes = [game.sequence_count - 2 for game in (games[0].form, form)]  # less the empty ones
        diagnostics = {"epsilon": epsilon, "restricted_share": sizes[0] / max(sizes[1], 1)}
        profile = profile_of(form, tables)
        return Solution(profile, memory, {"nodes": nodes}, diagnostics, nash_conv=2 * gap)


def _solve_to(solver: Cfr, epsilon: float, enough: float, period: int) -> int:
    """Updates until the restricted game's exploitability is below ε. Returns the nodes visited."""
    nodes = 0
    while True:
        done = solver.updates
        nodes += solver.update((period or max(min(done, 10), done // 10)) if done else 1)
        nodes += 2 * solver.form.nodes  # the check below
        gap = nash_conv(solver.form, plans_of(solver.form, solver.tables())) / 2
        is_long = solver.updates >= max(enough, _MAX_UPDATES) or timing.seconds_left() <= 0
        if gap < epsilon or not gap or is_long:
            return nodes


@dataclass(frozen=True)
class KeepSaferPolicy:
    """EDO: keeps a seat's last policy, which is still allowed, if the new one is less safe."""

    solver: MetaSolver
    context: GameContext

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solution = self.solver.solve(populations, expansion, last, rng)
        if not last.number:
            return solution
        form, profile = self.context.form, list(solution.profile)
        new, old = self.context.plans(solution.profile), self.context.plans(last.profile)
        for seat, other in enumerate((1, 0)):
            if response_value(form, other, new[seat]) > response_value(form, other, old[seat]):
                profile[seat] = last.profile[seat]
        assert isinstance(solution.memory, MaskMemory)
        memory = replace(solution.memory, target=new)
        return replace(solution, profile=tuple(profile), memory=memory, target=new)
