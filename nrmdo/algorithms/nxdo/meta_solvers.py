"""The meta-solvers of NXDO, NXDO-VA and NEDO. With empty populations they are the baselines."""

from collections import Counter
from dataclasses import dataclass

from nrmdo.algorithms.loop import Expansion, Iteration, Memory, Solution
from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.arrays import SEATS, Rng, by_seat, filed_under, under
from nrmdo.config.schema import Config
from nrmdo.learners.learner import Rounds
from nrmdo.learners.oracles import make_side
from nrmdo.learners.self_play import self_play
from nrmdo.play.arena import Arena
from nrmdo.play.workers import Workers
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.member_tree import MemberTree
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.solvers.cfr import PLUS, Cfr
from nrmdo.solvers.sequence_lp import equilibrium


def _games(populations: Populations, one_sided: bool) -> list[Populations]:
    """One game that restricts both seats, or one for each that leaves the other free."""
    return [by_seat(seat, populations[seat], ()) for seat in SEATS] if one_sided else [populations]


@dataclass(frozen=True, eq=False)
class _SelfPlayTask:
    kind: type[RestrictedGame]
    populations: Populations
    memory: Memory
    steps: int
    config: Config
    rng: Rng

    def __call__(self, arena: Arena) -> Solution:
        game = self.kind(arena.game, self.populations)
        sides = tuple(make_side(game, self.config, seat, self.rng) for seat in SEATS)
        for seat in SEATS if self.memory else ():
            sides[seat].restore(under(f"seat_{seat}", self.memory))
        rounds = Rounds(game.simulator(arena), self.steps, self.config.response.round_steps)
        self_play(sides, rounds, self.rng)
        memory, diagnostics = Memory(), dict[str, float]()
        for seat, side in enumerate(sides):
            memory |= filed_under(f"seat_{seat}", side.snapshot())
            diagnostics |= {f"{name}/seat_{seat}": v for name, v in side.statistics().items()}
        profile = tuple(Mixture.of(game.lift(seat, sides[seat].output())) for seat in SEATS)
        return Solution(profile, memory, rounds.spent(), diagnostics)


@dataclass(frozen=True)
class SelfPlaySolution:
    config: Config
    workers: Workers
    kind: type[RestrictedGame]
    steps: int  # for each game
    one_sided: bool = False
    restart: bool = False

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        tasks = [
            _SelfPlayTask(
                self.kind,
                own,
                under(f"game_{n}", last.memory),
                self.steps,
                self.config,
                *rng.spawn(1),
            )
            for n, own in enumerate(_games(populations, self.one_sided))
        ]
        solved = self.workers.run(tasks)
        memory, spent = Memory(), Counter[str]()
        for n, solution in enumerate(solved):
            memory |= {} if self.restart else filed_under(f"game_{n}", solution.memory)
            spent.update(solution.spent)
        owners = solved[0], solved[-1]  # for each seat, the game that restricts it
        diagnostics = {
            name: value
            for seat in SEATS
            for name, value in owners[seat].diagnostics.items()
            if name.endswith(f"seat_{seat}")
        }
        return Solution(tuple(owners[s].profile[s] for s in SEATS), memory, spent, diagnostics)


@dataclass(frozen=True)
class UniformChoice:
    """The warm-up: no solving, so that the populations grow first."""

    arena: Arena
    kind: type[RestrictedGame]

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        game = self.kind(self.arena.game, populations)
        return Solution(tuple(Mixture.of(game.lift(seat, Uniform())) for seat in SEATS))


@dataclass(frozen=True)
class ExactSolution:
    config: Config
    arena: Arena
    kind: type[RestrictedGame]
    one_sided: bool

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solved = []
        for own in _games(populations, self.one_sided):
            game = MemberTree(self.kind(self.arena.game, own), self.arena.compiled)
            if self.config.nxdo.solver == "lp":
                tables = equilibrium(game.tree)
            else:
                solver = Cfr(game.tree, PLUS)
                solver.update(self.config.nxdo.cfr_updates)
                tables = solver.tables()
            solved.append([game.lift(seat, tables[seat]) for seat in SEATS])
        return Solution(profile_of(self.arena.compiled, (solved[0][0], solved[-1][1])))
