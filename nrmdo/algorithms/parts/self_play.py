"""Solves a restricted game by self-play. With empty populations, that is the whole game."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from nrmdo.algorithms.loop import Expansion, Iteration, Solution
from nrmdo.algorithms.parts.run_state import run_state
from nrmdo.arrays import SEATS, Array, PerSeat, Rng, by_seat
from nrmdo.config.schema import Config
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.oracles.factory import oracle_takes_context
from nrmdo.learners.oracles.user_context import RunState, saved_memories
from nrmdo.learners.self_play import SelfPlayLearner
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import RolloutCollector
from nrmdo.rollouts.context import GameContext

MakeLearner = Callable[[LearnerFactory], SelfPlayLearner]


def restricted_populations(populations: Populations, one_sided: bool) -> list[Populations]:
    """Returns one game that restricts both seats, or one for each that leaves the other free."""
    return [by_seat(seat, populations[seat], ()) for seat in SEATS] if one_sided else [populations]


def combined(solved: list[Solution], memory: object) -> Solution:
    """Takes each seat's policy and diagnostics from the solution of the game that restricts it."""
    sources = solved[0], solved[-1]
    diagnostics = {
        name: value
        for seat in SEATS
        for name, value in sources[seat].diagnostics.items()
        if not name.endswith(f"seat_{1 - seat}")
    }
    spent = sum((Counter(solution.spent) for solution in solved), Counter[str]())
    profile, kept = (
        tuple(sources[s].profile[s] for s in SEATS),
        sources[0].user_memory | sources[1].user_memory,
    )
    return Solution(profile, memory, spent, diagnostics, user_memory=kept)


@dataclass(frozen=True, eq=False)
class _GameMemory:
    seat: PerSeat[dict[str, Array]] = ()  # Each learner's snapshot.


@dataclass(frozen=True, eq=False)
class SelfPlayMemory:
    game: tuple[_GameMemory, ...] = ()


@dataclass(frozen=True, eq=False)
class _SelfPlayTask:
    make_learner: MakeLearner
    kind: type[RestrictedGame]
    populations: Populations
    memory: _GameMemory
    steps: int
    config: Config
    rng: Rng
    state: RunState | None  # It is given if a user's oracle needs a context.
    number: int  # Of the game, among those that the iteration solves.

    def __call__(self, context: GameContext) -> Solution:
        game, config, rng = self.kind(context.game, self.populations), self.config, self.rng
        factories = LearnerFactory.for_self_play(context, config, game, rng)
        for seat, factory in enumerate(factories):
            if state := self.state:
                factory.user_context = state.context(context, f"solver_{self.number}", seat, rng)
        learners = tuple(map(self.make_learner, factories))
        for learner, snapshot in zip(learners, self.memory.seat, strict=False):
            learner.restore(snapshot)

        collector = RolloutCollector(game.simulator(context), context.statistics(config))
        for count in collector.rounds(self.steps, config.response.round_steps):
            players = tuple(learner.assign(count, collector.progress, rng) for learner in learners)
            decisions = collector.play(players, rng).decisions
            for seat, learner in enumerate(learners):
                learner.learn(decisions[seat], players[seat].picks, collector.progress, rng)

        # A restricted game changes at each iteration, and old transitions would not be of it.
        snapshots = tuple(learner.snapshot(not any(self.populations)) for learner in learners)
        diagnostics = {
            f"{name}/seat_{seat}": value
            for seat, learner in enumerate(learners)
            for name, value in learner.statistics().items()
        }
        profile = tuple(Mixture.of(game.to_full_game(s, learners[s].output())) for s in SEATS)
        spent, kept = collector.counts.spent(), saved_memories(*(f.user_context for f in factories))
        return Solution(profile, _GameMemory(snapshots), spent, diagnostics, user_memory=kept)


@dataclass(frozen=True)
class SelfPlaySolution:
    """The meta-solver. Its learners go on from the last iteration's, unless it should `restart`."""

    config: Config
    workers: Workers
    make_learner: MakeLearner
    kind: type[RestrictedGame]
    steps: int  # For each game.
    one_sided: bool = False
    restart: bool = False

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        games = restricted_populations(populations, self.one_sided)
        memories = last.recall(SelfPlayMemory).game or [_GameMemory()] * len(games)
        state = run_state(last, populations) if oracle_takes_context(self.config) else None
        task, rngs = partial(_SelfPlayTask, self.make_learner, self.kind), rng.spawn(len(games))
        tasks = [
            task(game, memories[number], self.steps, self.config, rngs[number], state, number)
            for number, game in enumerate(games)
        ]
        solved = self.workers.run(tasks)
        kept = tuple(part.memory for part in solved if isinstance(part.memory, _GameMemory))
        return combined(solved, None if self.restart else SelfPlayMemory(kept))
