"""The meta-solver of `nrmdo`: one regret minimiser a seat, which is never restarted.

With empty populations it is the baseline `neural_regret`.
"""

import math
from dataclasses import dataclass

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, Memory, Solution
from nrmdo.algorithms.neural import make_regret_minimizer
from nrmdo.algorithms.rollouts import Rollouts
from nrmdo.algorithms.time_average import TimeAverage, realigned
from nrmdo.arrays import SEATS, Floats, PerSeat, Rng, by_seat, filed_under, under
from nrmdo.config.schema import Config
from nrmdo.games.spaces import is_continuous, width
from nrmdo.oracles.buffers import MAX_BUFFER_BYTES
from nrmdo.oracles.learner import MIN_ROUND_EPISODES, Clock
from nrmdo.play.episodes import Episodes
from nrmdo.play.live import LiveSimulator
from nrmdo.play.workers import Workers
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Member, Policy
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.payoff_matrix import Populations

_GROWTH = 1 / 400  # of all steps so far, added to each batch: later regrets are smaller than noise


class _Tally:
    """The solver's episodes since the run began."""

    def __init__(self, totals: Floats) -> None:
        self.totals = totals.copy()  # episodes, steps, squared returns

    def play(
        self,
        rollouts: Rollouts,
        policies: PerSeat[Policy],
        noise: PerSeat[float],
        steps: float,
        rng: Rng,
    ) -> Episodes:
        count = max(MIN_ROUND_EPISODES, round(steps * self.totals[0] / max(self.totals[1], 1)))
        episodes = rollouts.play(policies, noise, count, rng)
        returns = episodes.returns
        self.totals += len(returns), max(episodes.steps, 1), np.square(returns).sum()
        return episodes

    @property
    def clock(self) -> Clock:
        episodes, steps, squares = self.totals
        return Clock(int(steps), int(steps), math.sqrt(squares / episodes) or 1.0)


class _Seat:
    """A seat's learner and average, taken up where the last iteration left them."""

    def __init__(
        self, game: RestrictedGame, seat: int, config: Config, last: Iteration, rng: Rng
    ) -> None:
        self._members = game.populations[seat]
        self.learner = make_regret_minimizer(game, config, seat, rng)
        self.average = TimeAverage(type(game), config.neural_regret.snapshots, config.body)
        if memory := under(f"seat_{seat}", last.memory):
            options = game.options_among(last.populations[seat], self._members)
            arrays = realigned(under("learner", memory), len(self.learner.network.layers), options)
            self.learner.restore(arrays, int(memory["updates"][0]))
            updates = self.learner.updates
            self.average.restore(last.profile[seat], updates * (updates + 1) // 2)

    def add_to_average(self) -> None:
        """Update t weighs t, as in CFR+."""
        self.average.add(self.learner.frozen(), self._members, self.learner.updates)

    def memory(self) -> Memory:
        updates = np.array([self.learner.updates])
        return filed_under("learner", self.learner.snapshot()) | {"updates": updates}


@dataclass(frozen=True)
class RegretUpdates:
    config: Config
    workers: Workers
    kind: type[RestrictedGame]
    count: int

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        populations = tuple(self._most_needed(populations[s], s, last.memory) for s in SEATS)
        game = self.kind(self.workers.arena.game, populations)
        rollouts = Rollouts(self.workers, game)
        seats = [_Seat(game, seat, self.config, last, rng) for seat in SEATS]
        learners = tuple(seat.learner for seat in seats)
        before = last.memory.get("tally", np.zeros(3))
        tally, exploration = _Tally(before), self.config.neural_regret.exploration
        for seat in SEATS * self.count:
            noise, steps = by_seat(seat, exploration, 0.0), self._batch_steps(game, tally)
            episodes = tally.play(rollouts, learners, noise, steps, rng)
            learners[seat].learn(episodes.decisions[seat], tally.clock, rng)
            seats[seat].add_to_average()
        memory, diagnostics = Memory(), dict[str, float]()
        if any(populations):
            latest = tuple(game.lift(seat, learners[seat].frozen()) for seat in SEATS)
            memory, diagnostics = self._survey(game, latest, tally, rng)
        for seat in SEATS:
            memory |= filed_under(f"seat_{seat}", seats[seat].memory())
            diagnostics[f"regret_loss/seat_{seat}"] = learners[seat].statistics()["loss"]
        spent = dict(zip(("episodes", "steps"), map(int, tally.totals - before), strict=False))
        profile = tuple(seat.average.mixture() for seat in seats)
        memory["tally"] = tally.totals
        return Solution(profile, memory, spent, diagnostics, populations=populations)

    def _most_needed(
        self, members: tuple[Member, ...], seat: int, memory: Memory
    ) -> tuple[Member, ...]:
        """Newcomers stay, so the last member is still the latest best response."""
        reliance = memory.get(f"reliance_{seat}", np.zeros(0))
        need = np.r_[reliance, np.full(len(members) - len(reliance), np.inf)]
        kept = need.argsort(kind="stable")[-self.config.nrmdo.members :]
        return tuple(members[number] for number in np.sort(kept))

    def _batch_steps(self, game: RestrictedGame, tally: _Tally) -> float:
        most = self.config.neural_regret.steps
        steps = min(most, most / 5 + _GROWTH * tally.totals[1])
        if not isinstance(self.workers.arena.simulator, LiveSimulator):
            return steps
        step_bytes = 6 * game.feature_count + 20 * max(map(width, game.spaces))  # copies included
        return min(steps, MAX_BUFFER_BYTES / step_bytes)

    def _survey(
        self, game: RestrictedGame, policies: PerSeat[Member], tally: _Tally, rng: Rng
    ) -> tuple[Memory, dict[str, float]]:
        """How the policies use the members, from a few episodes of the whole game."""
        steps = self._batch_steps(game, tally) / 10
        whole = Rollouts(self.workers, self.kind(game.whole, ((), ())))
        episodes = tally.play(whole, policies, (0.1, 0.1), steps, rng)
        memory, diagnostics = Memory(), {}
        for seat in SEATS:
            seen = episodes.decisions[seat].observations.distinct()[0]
            options = RawObservations(seen.features, game.legal(seat, seen))
            chances = policies[seat].parts[0].probabilities(options)
            memory[f"reliance_{seat}"] = game.reliance(seat, seen, chances)
            if not is_continuous(game.whole.spaces[seat]):
                share = options.legal.sum() / max(seen.legal.sum(), 1)
                diagnostics[f"restricted_share/seat_{seat}"] = float(share)
        return memory, diagnostics
