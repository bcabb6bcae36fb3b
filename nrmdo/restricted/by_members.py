"""Defines the games in which a seat may do only what the members of its population would.

Each is a `Game`, which is played live by wrapping the whole game. If that is compiled, the
restricted game has a tree too.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from gymnasium.spaces import Discrete

from nrmdo.arrays import SEATS, Array, Bools, Floats, Ints, PerSeat, Rng
from nrmdo.exact.trees.relabel import relabelled
from nrmdo.games.game import Batch, Game, Turn
from nrmdo.games.spaces import (
    Space,
    blank_actions,
    in_space,
    is_continuous,
    own_actions,
    put_actions,
    width,
)
from nrmdo.policies import delegates
from nrmdo.policies.delegates import MaskedPolicy, MetaActionPolicy
from nrmdo.policies.observations import KeyedObservations, Observations, RawObservations
from nrmdo.policies.policy import Member
from nrmdo.policies.tabulation import Tables
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.compiled import CompiledSimulator
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.shards import whole
from nrmdo.rollouts.trajectories import Simulator


class RestrictedGame:
    """The base class of those games. A seat whose population is empty is not restricted."""

    policy: type[MaskedPolicy | MetaActionPolicy]

    def __init__(self, whole: Game, populations: Populations) -> None:
        self.whole, self.populations = whole, populations
        self.name, self.files, self.feature_count = whole.name, whole.files, whole.feature_count
        names = [[member.fingerprint for member in members] for members in populations]
        self.identity = f"{whole.identity} {self.policy.KIND} {names}"

    @property
    def spaces(self) -> PerSeat[Space]:
        return self.whole.spaces

    def has_meta_actions(self, seat: int) -> bool:
        """Says whether the seat chooses among members, and not among the whole game's actions."""
        return self.policy is MetaActionPolicy and bool(self.populations[seat])

    def legal(self, seat: int, observations: Observations) -> Bools:
        """Returns what a restricted seat may choose, [N, options]."""
        raise NotImplementedError

    def played(self, seat: int, observations: Observations, chosen: Ints, rng: Rng) -> Array:
        """Returns the whole game's action for each of those choices."""
        raise NotImplementedError

    def full_actions(self, seat: int, observations: Observations) -> Ints:
        """Returns the whole game's discrete action for every option, [N, options]."""
        raise NotImplementedError

    def reliance(self, seat: int, observations: Observations, probabilities: Floats) -> Floats:
        """Returns how much of a policy's `probabilities` would be lost with each member."""
        raise NotImplementedError

    @staticmethod
    def options_among(old: Sequence[Member], new: Sequence[Member]) -> list[int] | None:
        """Returns each option's old number, or -1 for a new one; None if numbers never change."""
        return None

    @classmethod
    def full_game_policy(cls, policy: Member, members: Sequence[Member]) -> Member:
        """Turns a policy of the game restricted to `members` into one of the whole game."""
        return cls.policy.of(policy, members) if members else policy

    def to_full_game(self, seat: int, policy: Member) -> Member:
        return self.full_game_policy(policy, self.populations[seat])

    def start(self, episodes: int, rng: Rng) -> Batch:
        return _RestrictedBatch(self, self.whole.start(episodes, rng), rng)

    def simulator(self, context: GameContext, least_shards: int = 1) -> Simulator:
        """Returns a simulator of the context's kind. Infosets keep their numbers in it."""
        if context.is_live:
            restrict = partial(type(self), populations=self.populations)
            wrapper = restrict if any(self.populations) else whole
            return context.live_simulator(wrapper, least_shards)
        if not any(self.populations):
            return context.simulator
        tree = context.compiled
        for seat in SEATS:
            if self.populations[seat]:
                observations = KeyedObservations.everywhere(tree.views[seat])
                actions = self.full_actions(seat, observations)
                tree = relabelled(tree, seat, self.legal(seat, observations), actions)
        return CompiledSimulator(tree, tuple(Tables(tree, seat) for seat in SEATS))


class MetaActionGame(RestrictedGame):
    """At each decision a seat chooses a member, which chooses the action.

    Of members that agree on a discrete action, only the oldest can be chosen. The game is the same,
    and a learner is spared telling equals apart.
    """

    policy = MetaActionPolicy

    @property
    def spaces(self) -> PerSeat[Space]:
        pairs = zip(self.populations, self.whole.spaces, strict=True)
        return tuple(Discrete(len(members)) if members else space for members, space in pairs)

    def legal(self, seat: int, observations: Observations) -> Bools:
        members = self.populations[seat]
        if is_continuous(self.whole.spaces[seat]):
            return np.ones((len(observations.legal), len(members)), bool)
        return delegates.first_occurrences(delegates.choices(members, observations))

    def played(self, seat: int, observations: Observations, chosen: Ints, rng: Rng) -> Array:
        members, space = self.populations[seat], self.whole.spaces[seat]
        if is_continuous(space):
            return in_space(space, delegates.delegated(members, chosen, observations, rng))
        actions = np.empty_like(chosen)
        for pick in np.unique(chosen):
            rows = np.flatnonzero(chosen == pick)
            actions[rows] = members[pick].probabilities(observations[rows]).argmax(axis=1)
        return actions

    def full_actions(self, seat: int, observations: Observations) -> Ints:
        return delegates.choices(self.populations[seat], observations)

    def reliance(self, seat: int, observations: Observations, probabilities: Floats) -> Floats:
        return probabilities.sum(axis=0)

    @staticmethod
    def options_among(old: Sequence[Member], new: Sequence[Member]) -> list[int] | None:
        if not new:  # An unrestricted seat has the game's own actions.
            return None
        numbers = {member.fingerprint: number for number, member in enumerate(old)}
        return [numbers.get(member.fingerprint, -1) for member in new]


class MaskedGame(RestrictedGame):
    """A seat may play the actions that some member would. They must be discrete."""

    policy = MaskedPolicy

    def legal(self, seat: int, observations: Observations) -> Bools:
        return delegates.allowed(self.populations[seat], observations)

    def played(self, seat: int, observations: Observations, chosen: Ints, rng: Rng) -> Array:
        return chosen

    def full_actions(self, seat: int, observations: Observations) -> Ints:
        return np.broadcast_to(np.arange(observations.legal.shape[1]), observations.legal.shape)

    def reliance(self, seat: int, observations: Observations, probabilities: Floats) -> Floats:
        actions = delegates.choices(self.populations[seat], observations)
        alone = (actions[:, :, None] == actions[:, None]).sum(axis=2) == 1
        return (alone * np.take_along_axis(probabilities, actions, axis=1)).sum(axis=0)


class _RestrictedBatch:
    def __init__(self, game: RestrictedGame, whole: Batch, rng: Rng) -> None:
        self._game, self._whole, self._rng, self._spaces = game, whole, rng, game.spaces
        self.returns = whole.returns  # The whole game's batch fills it in place.
        self._waiting: list[tuple[int, Ints, Observations]] = []

    def turn(self) -> Turn:
        game, turn = self._game, self._whole.turn()
        legal = np.zeros((len(turn.seats), max(map(width, self._spaces))), bool)
        self._waiting = []
        for seat in np.unique(turn.seats).tolist():
            rows = np.flatnonzero(turn.seats == seat)
            # A turn is as wide as the wider seat's space, and a policy needs this seat's width.
            whole_legal = turn.legal[rows, : width(game.whole.spaces[seat])]
            observations = RawObservations(turn.features[rows], whole_legal)
            options = game.legal(seat, observations) if game.populations[seat] else whole_legal
            legal[rows, : options.shape[1]] = options
            self._waiting.append((seat, rows, observations))
        return turn._replace(legal=legal)

    def step(self, actions: Array) -> None:
        game = self._game
        played = blank_actions(game.whole.spaces, len(actions))
        for seat, rows, observations in self._waiting:
            chosen = own_actions(self._spaces[seat], actions[rows])
            if game.populations[seat]:
                chosen = game.played(seat, observations, chosen, self._rng)
            put_actions(played, rows, chosen)
        self._whole.step(played)
