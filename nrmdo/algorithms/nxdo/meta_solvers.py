"""The warm-up and the exact solvers, which can take NFSP's place in a restricted game."""

from dataclasses import dataclass

from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.nxdo.declarations import NxdoSettings
from nrmdo.algorithms.parts.exact_responses import profile_of
from nrmdo.algorithms.parts.self_play import restricted_populations
from nrmdo.arrays import SEATS, Rng
from nrmdo.config.schema import Config
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.member_tree import MemberTree
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.cfr import PLUS, Cfr
from nrmdo.solvers.sequence_lp import equilibrium


@dataclass(frozen=True)
class UniformChoice:
    """The warm-up chooses among the members uniformly, so that the populations grow first."""

    context: GameContext
    kind: type[RestrictedGame]

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        game = self.kind(self.context.game, populations)
        return Solution(tuple(Mixture.of(game.to_full_game(seat, Uniform())) for seat in SEATS))


@dataclass(frozen=True)
class ExactSolution:
    config: Config
    context: GameContext
    kind: type[RestrictedGame]
    one_sided: bool

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        solved = []
        for restricting in restricted_populations(populations, self.one_sided):
            game = MemberTree(self.kind(self.context.game, restricting), self.context.compiled)
            if self.config[NxdoSettings].solver == "lp":
                tables = equilibrium(game.tree)
            else:
                solver = Cfr(game.tree, PLUS)
                solver.update(self.config[NxdoSettings].cfr_updates)
                tables = solver.tables()
            solved.append([game.to_full_game(seat, tables[seat]) for seat in SEATS])
        return Solution(profile_of(self.context.compiled, (solved[0][0], solved[-1][1])))
