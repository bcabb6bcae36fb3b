"""Solving a restricted game by self-play. With empty populations, that is the whole game."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.arrays import SEATS, Array, PerSeat, Rng, by_seat
from nrmdo.config.schema import Config
from nrmdo.games.game import Game
from nrmdo.learners.self_play import SelfPlayLearner, self_play
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import RolloutCollector
from nrmdo.rollouts.context import GameContext

MakeLearner = Callable[[Game, Config, int, Rng], SelfPlayLearner]


def restricted_populations(populations: Populations, one_sided: bool) -> list[Populations]:
    """One game that restricts both seats, or one for each that leaves the other free."""
    return [by_seat(seat, populations[seat], ()) for seat in SEATS] if one_sided else [populations]


def from_own_games(solved: list[Solution], memory: object) -> Solution:
    """Each seat's policy and diagnostics, from the solution of the game that restricts it."""
    owners = solved[0], solved[-1]
    diagnostics = {
        name: value
        for seat in SEATS
        for name, value in owners[seat].diagnostics.items()
        if not name.endswith(f"seat_{1 - seat}")
    }
    spent = sum((Counter(own.spent) for own in solved), Counter[str]())
    return Solution(tuple(owners[s].profile[s] for s in SEATS), memory, spent, diagnostics)


@dataclass(frozen=True, eq=False)
class _GameMemory:
    seat: PerSeat[dict[str, Array]] = ()  # each side's snapshot


@dataclass(frozen=True, eq=False)
class SelfPlayMemory:
    game: tuple[_GameMemory, ...] = ()


@dataclass(frozen=True, eq=False)
class _SelfPlayTask:
    make_side: MakeLearner
    kind: type[RestrictedGame]
    populations: Populations
    memory: _GameMemory
    steps: int
    config: Config
    rng: Rng

    def __call__(self, context: GameContext) -> Solution:
        game = self.kind(context.game, self.populations)
        sides = tuple(self.make_side(game, self.config, seat, self.rng) for seat in SEATS)
        for side, snapshot in zip(sides, self.memory.seat, strict=False):
            side.restore(snapshot)
        collector = RolloutCollector(
            game.simulator(context), self.steps, self.config.response.round_steps
        )
        self_play(sides, collector, self.rng)
        memory, diagnostics = (
            _GameMemory(tuple(side.snapshot() for side in sides)),
            dict[str, float](),
        )
        for seat, side in enumerate(sides):
            diagnostics |= {f"{name}/seat_{seat}": v for name, v in side.statistics().items()}
        profile = tuple(Mixture.of(game.to_full_game(seat, sides[seat].output())) for seat in SEATS)
        return Solution(profile, memory, collector.spent(), diagnostics)


@dataclass(frozen=True)
class SelfPlaySolution:
    config: Config
    workers: Workers
    make_side: MakeLearner
    kind: type[RestrictedGame]
    steps: int  # for each game
    one_sided: bool = False
    restart: bool = False

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        games = restricted_populations(populations, self.one_sided)
        memories = last.recall(SelfPlayMemory).game or [_GameMemory()] * len(games)
        solved = self.workers.run(
            [
                _SelfPlayTask(
                    self.make_side, self.kind, *own, self.steps, self.config, *rng.spawn(1)
                )
                for own in zip(games, memories, strict=True)
            ]
        )
        kept = tuple(own.memory for own in solved if isinstance(own.memory, _GameMemory))
        return from_own_games(solved, None if self.restart else SelfPlayMemory(kept))
