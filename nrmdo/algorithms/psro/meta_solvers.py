"""The parts of the methods that mix whole policies at the root."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, MetaSolver, Solution
from nrmdo.algorithms.psro.lambda_step import LambdaStepTask
from nrmdo.arrays import SEATS, Floats, PerSeat, Rng, by_seat
from nrmdo.config.schema import Config
from nrmdo.evaluation.exploitability import exact_figures
from nrmdo.learners.best_response import Response, ResponseTask
from nrmdo.play.arena import Arena
from nrmdo.play.workers import Workers
from nrmdo.policies.policy import Member, Mixture
from nrmdo.restricted.payoff_matrix import Entries, Populations, extend_payoffs
from nrmdo.solvers.best_response import response_nodes
from nrmdo.solvers.matrix import linear_program, rectified_opponents
from nrmdo.solvers.no_regret import Exp3, FewAtATime, Fixed, Mwu, Weighting
from nrmdo.solvers.sequence_lp import safest_mixture

# Whom a seat's oracles train against: (last iteration, the oracles' seat, room for a new
# strategy (0 or 1), config) -> one weighting of the other seat's members for each oracle.
Opponents = Callable[[Iteration, int, int, Config], list[Weighting]]


def _equilibrium(last: Iteration, seat: int) -> Floats:
    return last.memory.get(f"equilibrium_{seat}", np.ones(1))


def nash_opponents(last: Iteration, seat: int, room: int, config: Config) -> list[Weighting]:
    return [Fixed(np.pad(_equilibrium(last, 1 - seat), (0, room)))]


def rectified_nash_opponents(
    last: Iteration, seat: int, room: int, config: Config
) -> list[Weighting]:
    payoff = last.memory.get("payoffs", np.zeros((1, 1)))
    mixtures = rectified_opponents(
        -payoff.T if seat else payoff,
        _equilibrium(last, seat),
        _equilibrium(last, 1 - seat),
        config.psro.rectified_oracles,
    )
    return [Fixed(np.pad(mixture, (0, room))) for mixture in mixtures]


def no_regret_opponents(last: Iteration, seat: int, room: int, config: Config) -> list[Weighting]:
    members = len(last.populations[1 - seat]) + room
    is_exp3 = config.chosen_no_regret == "exp3"
    return [Exp3(members, config.exp3) if is_exp3 else Mwu(members, config.mwu)]


def output_opponents(last: Iteration, seat: int, room: int, config: Config) -> list[Weighting]:
    return [FewAtATime(last.profile[1 - seat].weights)]


@dataclass(frozen=True)
class LearnedResponses:
    """Expands each population with learned best responses, after its new strategy if any."""

    config: Config
    workers: Workers
    opponents: Opponents
    new_strategy: bool = False
    against_output: bool = False  # whether `opponents` weighs the output's members

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        kind = LambdaStepTask if self.config.oracle == "exact" else ResponseTask
        met = last.populations
        if self.against_output:
            met = tuple(mixture.members for mixture in last.profile)
        policies = [by_seat(seat, last.populations[seat], met[1 - seat]) for seat in SEATS]
        tasks = [
            kind(seat, policies[seat], weighting, self.new_strategy, self.config, rng.spawn(1)[0])
            for seat in SEATS
            for weighting in self.opponents(last, seat, int(self.new_strategy), self.config)
        ]
        responses: list[Response] = self.workers.run(tasks)
        newcomers: list[list[Member]] = [[], []]
        findings, spent, diagnostics = {}, Counter[str](), defaultdict(list)
        for task, response in zip(tasks, responses, strict=True):
            if response.member is not None and response.member.fingerprint not in {
                member.fingerprint for member in newcomers[task.seat]
            }:
                newcomers[task.seat].append(response.member)
            if response.new_strategy is not None:
                newcomers[1 - task.seat].insert(0, response.new_strategy)
            findings[f"weights_{1 - task.seat}"] = response.weights
            spent.update(response.spent)
            for name, value in response.diagnostics.items():
                diagnostics[name].append(value)
        means = {name: fmean(values) for name, values in diagnostics.items()}
        return Expansion(tuple(map(tuple, newcomers)), findings, spent, means)


def _profile(populations: Populations, weights: PerSeat[Floats]) -> PerSeat[Mixture]:
    """Members that joined after `weights` were found get none."""
    return tuple(
        Mixture(members, np.pad(known, (0, len(members) - len(known))))
        for members, known in zip(populations, weights, strict=True)
    )


class NoRegretAverage:
    """Each seat's weights are those that held up against the other's oracle as it learned."""

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        weights = tuple(expansion.findings[f"weights_{seat}"] for seat in SEATS)
        return Solution(_profile(populations, weights))


@dataclass(frozen=True)
class MatrixEquilibrium:
    """An equilibrium of the payoff matrix."""

    entries: Entries
    equilibrium: Callable[[Floats], PerSeat[Floats]] = linear_program

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        known = last.memory.get("payoffs", np.zeros((0, 0)))
        payoffs, spent = extend_payoffs(known, populations, self.entries, rng)
        weights = self.equilibrium(payoffs)
        memory = {"payoffs": payoffs} | {f"equilibrium_{seat}": weights[seat] for seat in SEATS}
        return Solution(_profile(populations, weights), memory, spent)


@dataclass(frozen=True)
class SafestMixtures:
    """ADO: each seat's least exploitable mixture, the other seat being free to play anything."""

    arena: Arena

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        tree, weights, nodes = self.arena.compiled, [], 0
        for seat in SEATS:
            plans = [self.arena.plan(seat, member) for member in populations[seat]]
            weights.append(safest_mixture(tree, seat, plans))
            newcomers = plans[len(last.populations[seat]) :]
            nodes += sum(response_nodes(tree, 1 - seat, plan) for plan in newcomers)
        return Solution(_profile(populations, tuple(weights)), spent={"nodes": nodes})


@dataclass(frozen=True)
class KeepBest:
    """The paper's baseline: outputs the least exploitable solution so far. Training is as ever."""

    solver: MetaSolver
    arena: Arena

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solution = self.solver.solve(populations, expansion, last, rng)
        kept = _profile(populations, tuple(mixture.weights for mixture in last.profile))
        candidates = [solution.profile, kept] if last.number else [solution.profile]
        best = min(candidates, key=lambda profile: exact_figures(self.arena, profile)["nash_conv"])
        return replace(solution, profile=best)
