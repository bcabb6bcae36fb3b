"""Runs one regret minimiser for each seat, which goes on as the restricted game grows.

With empty populations it is the baseline `neural_regret`.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, Solution, steps_left
from nrmdo.algorithms.parts.regret.batches import Batch, BatchCollector, Exploration
from nrmdo.algorithms.parts.regret.critic_columns import critic_columns
from nrmdo.algorithms.parts.regret.time_average import TimeAverage, realigned
from nrmdo.arrays import SEATS, Array, Floats, Ints, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.games.layouts import has_perfect_information
from nrmdo.games.spaces import is_continuous, width
from nrmdo.learners.factory import LearnerFactory
from nrmdo.learners.regret.critics import Critic, NegamaxCritic, OwnCritic
from nrmdo.learners.regret.minimizer import RegretMinimizer, Visits, outputs_per_action
from nrmdo.parallel.threads import for_both_seats
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Member
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.collector import PlayCounts
from nrmdo.rollouts.context import GameContext
from nrmdo.timing import Stopwatch, seconds_left

_GROWTH = 1 / 400  # A batch grows by this share of all steps so far, as regrets sink into noise.
_FEWEST_BATCHES = 40  # In a run with few steps, batches shrink so that there are this many.
_MOST_VALUES = 100_000_000  # The central critic holds a value for each step and action.


@dataclass(frozen=True, eq=False)
class _SeatMemory:
    learner: dict[str, Array]
    updates: int


@dataclass(frozen=True, eq=False)
class RegretMemory:
    seat: PerSeat[_SeatMemory] = ()
    reliance: PerSeat[Floats] = ()  # [members] says how much the policy would miss each one.
    counts: Floats = field(default_factory=lambda: np.zeros(3))  # The fields of a PlayCounts.
    critic: dict[str, Array] = field(default_factory=dict)
    column: PerSeat[Ints] = ()  # [actions] is the critic's output for each action.
    masked_share: float = 1.0  # Of the legal actions, for the seat that has more masked out.


class _Seat:
    """A seat's learner and average, taken up where the last iteration left them."""

    def __init__(
        self,
        game: RestrictedGame,
        seat: int,
        factory: LearnerFactory,
        config: Config,
        last: Iteration,
    ) -> None:
        self._members, self.learner = game.populations[seat], factory.regret_minimizer()
        self.average = TimeAverage(type(game), config.neural_regret)
        if saved := last.recall(RegretMemory).seat:
            options = game.options_among(last.populations[seat], self._members)
            arrays = realigned(
                saved[seat].learner, outputs_per_action(config.neural_regret), options
            )
            self.learner.restore(arrays, saved[seat].updates)
            self.average.restore(last.profile[seat], self.learner.updates)

    def add_to_average(self) -> None:
        self.average.add(self.learner.as_it_plays(), self._members, self.learner.updates)

    def memory(self) -> _SeatMemory:
        return _SeatMemory(self.learner.regression.snapshot(), self.learner.updates)


@dataclass(frozen=True)
class RegretUpdates:
    """The meta-solver. In each iteration the seats take turns to play a batch and learn from it."""

    config: Config
    context: GameContext
    kind: type[RestrictedGame]
    most_members: int  # The critic has outputs for this many members of a seat.
    count: int  # The most updates of each seat.
    steps: float = math.inf  # It ends with the update that reaches this many steps.

    def __post_init__(self) -> None:
        settings, game = self.config.neural_regret, self.context.game
        if settings.opening and not self.context.is_live:
            raise UsageError("neural_regret.opening needs a live game. Add simulator=live.")
        if settings.critic == "negamax" and not has_perfect_information(game):
            raise UsageError(
                f"neural_regret.critic=negamax needs perfect information, which {game.name} does "
                "not state. Use central or own."
            )

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        old = last.recall(RegretMemory)
        game = self.kind(self.context.game, populations)
        episodes_before, steps_before, squares = old.counts
        counts = PlayCounts(int(episodes_before), int(steps_before), float(squares))
        collector = BatchCollector(self.context, self.config, game, counts)
        factories = LearnerFactory.for_self_play(self.context, self.config, game, rng)
        seats = [_Seat(game, seat, factories[seat], self.config, last) for seat in SEATS]
        learners = tuple(seat.learner for seat in seats)
        critic, columns = self._critic(game, factories[0], last)
        left = steps_left(self.config, last) - expansion.spent.get("steps", 0)
        end, watch = counts.steps + left, Stopwatch()
        settings = self.config.neural_regret
        exploring = Exploration(settings.exploration, settings.opening)
        turns = [SEATS] if settings.simultaneous else [(seat,) for seat in SEATS]
        for _ in range(self.count):
            # A tiny last batch would add only noise, so what is left is shared out in time.
            is_last = end - counts.steps < 1.5 * len(turns) * self._batch_steps(game, counts)
            for number, updated in enumerate(turns):
                # If seat 0's batch has used up the steps or the time, seat 1 learns from it too.
                if number == 0 or (counts.steps < end and seconds_left() > 0):
                    steps = self._batch_steps(game, counts)
                    steps = (end - counts.steps) / (len(turns) - number) if is_last else steps
                    exploration = tuple(exploring if s in updated else Exploration() for s in SEATS)
                    playing = tuple(
                        p.exploring() if s in updated else p for s, p in enumerate(learners)
                    )
                    batch = collector.play(playing, exploration, steps, rng, is_last)
                    visits = self._visits(learners, batch, updated)
                for seat in updated:
                    update = learners[seat].updates + 1
                    values = critic.values(visits, seat, counts.scale, update, rng)
                    learners[seat].learn(visits[seat], values, rng)
                for seat in updated:
                    seats[seat].add_to_average()
            is_spent = is_last or counts.steps >= min(end, steps_before + self.steps)
            if is_spent or seconds_left() < watch.lap() / 2:
                break
        reliance: PerSeat[Floats] = ()
        shares: dict[int, float] = {}
        if any(game.populations):
            latest = tuple(game.to_full_game(seat, learners[seat].as_it_plays()) for seat in SEATS)
            reliance, shares = self._usage(game, latest, counts, rng)
        diagnostics = {f"restricted_share/seat_{seat}": share for seat, share in shares.items()}
        for seat, learner in enumerate(learners):
            diagnostics[f"regret_loss/seat_{seat}"] = learner.regression.loss
        diagnostics |= critic.statistics()
        spent = {
            "episodes": counts.episodes - int(episodes_before),
            "steps": counts.steps - int(steps_before),
        }
        profile = tuple(seat.average.mixture() for seat in seats)
        memory = RegretMemory(
            tuple(seat.memory() for seat in seats),
            reliance,
            np.array(astuple(counts), float),
            critic.snapshot(),
            columns,
            1 - min(shares.get(seat, 0.0) for seat in SEATS),
        )
        return Solution(profile, memory, spent, diagnostics)

    def _visits(
        self, learners: PerSeat[RegretMinimizer], batch: Batch, updated: Sequence[int]
    ) -> PerSeat[Visits]:
        def visits(seat: int) -> Visits:
            margin = learners[seat].margin * (seat in updated)
            return learners[seat].visits(
                batch.episodes.decisions[seat], batch.epsilons[seat], margin
            )

        # A user's network may not be safe in a thread, and a GPU would gain nothing from one.
        can_share = self.config.device == "cpu" and self.config.user_network is None
        return for_both_seats(
            visits, can_share and self.context.is_live and bool(self.context.pool)
        )

    def _critic(
        self, game: RestrictedGame, factory: LearnerFactory, last: Iteration
    ) -> tuple[Critic, PerSeat[Ints]]:
        """Returns the critic, and the index of its output for each action."""
        settings, old = self.config.neural_regret, last.recall(RegretMemory)
        if settings.critic != "central":
            return (OwnCritic if settings.critic == "own" else NegamaxCritic)(settings), ()
        outputs, columns = critic_columns(game, self.most_members, last.populations, old.column)
        critic = factory.central_critic(outputs, columns)
        critic.restore(old.critic)
        return critic, columns

    def _batch_steps(self, game: RestrictedGame, counts: PlayCounts) -> float:
        settings = self.config.neural_regret
        first = settings.first_share * settings.steps
        steps = min(settings.steps, first + _GROWTH * counts.steps)
        steps = min(steps, (self.config.steps or math.inf) / _FEWEST_BATCHES)
        if settings.critic != "central" or any(game.populations):
            return steps
        return min(steps, _MOST_VALUES / max(map(width, game.spaces)))

    def _usage(
        self, game: RestrictedGame, policies: PerSeat[Member], counts: PlayCounts, rng: Rng
    ) -> tuple[PerSeat[Floats], dict[int, float]]:
        """Returns the reliance on each member, and each seat's share of allowed actions.

        Both come from a few episodes of the whole game.
        """
        whole = BatchCollector(self.context, self.config, self.kind(game.whole, ((), ())), counts)
        steps = min(self._batch_steps(game, counts) / 10, (self.config.steps or math.inf) / 100)
        episodes = whole.play(policies, (Exploration(0.1),) * 2, steps, rng).episodes
        reliance, shares = list[Floats](), {}
        for seat in SEATS:
            if not game.populations[seat]:
                reliance.append(np.zeros(0))
                continue
            observations = episodes.decisions[seat].observations.distinct()[0]
            options = RawObservations(observations.features, game.legal(seat, observations))
            probabilities = policies[seat].parts[0].probabilities(options)
            reliance.append(game.reliance(seat, observations, probabilities))
            if not is_continuous(game.whole.spaces[seat]):
                shares[seat] = float(options.legal.sum() / max(observations.legal.sum(), 1))
        return tuple(reliance), shares
