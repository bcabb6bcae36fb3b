"""A large batch of episodes in a restricted game, shared among the workers if the game is live."""

from dataclasses import replace
from functools import partial

import numpy as np

from nrmdo.arrays import SEATS, PerSeat, Rng
from nrmdo.play.arena import Arena
from nrmdo.play.episodes import Decisions, Episodes, Lineup
from nrmdo.play.live import LiveSimulator
from nrmdo.play.rounds import Tally
from nrmdo.play.workers import Workers
from nrmdo.policies.network import Actor
from nrmdo.policies.policy import Policy
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.payoff_matrix import Populations

_SHARES = 2  # fixed, so that the numbers do not depend on the number of workers


class Rollouts:
    def __init__(self, workers: Workers, game: RestrictedGame, tally: Tally) -> None:
        self._workers, self._game, self._tally = workers, game, tally
        self._simulator = game.simulator(workers.arena)

    def play(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        count = self._tally.batch(steps, min(self._simulator.most_steps, 2 * steps))
        episodes = self._shared(policies, exploration, count, rng)
        self._tally.add(episodes)
        return episodes

    def play_exactly(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        """Just over `steps`, in ever smaller batches: the episodes' length is only a guess."""
        end, batches = self._tally.steps + steps, list[Episodes]()
        while self._tally.steps < end or not batches:
            batches.append(self.play(policies, exploration, (end - self._tally.steps) / 2, rng))
        return _joined(batches)

    def _shared(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], count: int, rng: Rng
    ) -> Episodes:
        if not isinstance(self._simulator, LiveSimulator):  # quicker than sending it anywhere
            return self._simulator.play(_lineups(policies, exploration, count), rng)
        frozen = tuple(p.as_it_plays() if isinstance(p, Actor) else p for p in policies)
        each, game = max(count // _SHARES, 1), self._game
        play = partial(_play, type(game), game.populations, _lineups(frozen, exploration, each))
        return _joined(self._workers.run([partial(play, own) for own in rng.spawn(_SHARES)]))


def _joined(batches: list[Episodes]) -> Episodes:
    starts, decisions = np.cumsum([0, *(len(batch.returns) for batch in batches)]), []
    for seat in SEATS:
        own = [batch.decisions[seat] for batch in batches]
        renumbered = [
            replace(d, episodes=d.episodes + n) for d, n in zip(own, starts, strict=False)
        ]
        decisions.append(Decisions.joined(renumbered))
    return Episodes(np.concatenate([batch.returns for batch in batches]), tuple(decisions))


def _lineups(policies: PerSeat[Policy], exploration: PerSeat[float], count: int) -> PerSeat[Lineup]:
    return tuple(Lineup([policies[s]], np.zeros(count, int), exploration[s]) for s in SEATS)


def _play(
    kind: type[RestrictedGame],
    populations: Populations,
    lineups: PerSeat[Lineup],
    rng: Rng,
    arena: Arena,
) -> Episodes:
    return kind(arena.game, populations).simulator(arena).play(lineups, rng)
