"""Refusing an answer that is no policy, with the infoset named."""

import uuid
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, PerSeat
from nrmdo.errors import UsageError
from nrmdo.exact.trees.infoset_states import one_state_each
from nrmdo.games.openspiel.features import as_text
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.games.states import State, StateGame
from nrmdo.policies.observations import KeyedObservations, Observations
from nrmdo.policies.policy import Member, Mixture
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.context import GameContext

_SUM_SLACK = 1e-4
_ILLEGAL_SLACK = 1e-6  # what a softmax leaves of a large negative logit
_CHUNK = 4096


class ExternalMember(Member):
    """One seat of such a policy. It is never saved."""

    def __init__(self, name: str, context: GameContext, seat: int) -> None:
        super().__init__({"outside": uuid.uuid4().hex}, {})
        self.name, self.context, self.seat = name, context, seat

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker makes the context again."""
        return object.__new__, (type(self),), vars(self) | {"context": self.context.config}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, context=GameContext(state["context"]))

    def refuse(self, problem: str, infoset: str) -> NoReturn:
        raise UsageError(f"The policy {self.name} {problem}, at seat {self.seat}'s {infoset}.")

    def checked(self, chances: Floats, legal: Bools, infoset: Callable[[int], str]) -> Floats:
        """[N, A] each. `infoset` names a row."""
        with np.errstate(invalid="ignore"):
            faults = {
                "gives NaN or infinity": ~np.isfinite(chances).all(axis=1),
                "gives a negative probability": (chances < -_ILLEGAL_SLACK).any(axis=1),
                "puts weight on an illegal action": (chances * ~legal > _ILLEGAL_SLACK).any(axis=1),
                "gives probabilities that do not add up to 1": abs(chances.sum(axis=1) - 1)
                > _SUM_SLACK,
            }
        for problem, rows in faults.items():
            if rows.any():
                row = int(rows.argmax())
                given, allowed = as_text(chances[row].round(6)), np.flatnonzero(legal[row]).tolist()
                self.refuse(f"{problem} ({given:.200}; legal: {allowed!s:.200})", infoset(row))
        chances = chances.clip(0) * legal
        return chances / chances.sum(axis=1, keepdims=True)

    def infoset_of(self, seen: Observations, row: int) -> str:
        game, tree = self.context.game, self.context.tree
        if isinstance(game, StateGame) and tree and isinstance(seen, KeyedObservations):
            wanted = self.seat, seen.infosets[row]
            states = one_state_each(game.new_state(), tree)
            return self.infoset_at(next(own[2] for own in states if own[:2] == wanted))
        if isinstance(game, OpenSpielGame) and game.batched_rules:
            return self.infoset_at(self.state_of(seen.features[row]))
        return f"observation [{as_text(seen.features[row]):.1000}]"

    def infoset_at(self, state: State) -> str:
        game = self.context.game
        assert isinstance(game, StateGame)
        return f"infoset {game.infoset_name(state, self.seat)!r}"

    def state_of(self, features: Floats) -> State:
        """One at which the seat sees that, in a game that has batched rules."""
        game = self.context.game
        assert isinstance(game, OpenSpielGame) and game.batched_rules
        state = game.new_state()
        for action in game.batched_rules.history(self.seat, features):
            state.apply_action(action)
        return state


def profile_from(context: GameContext, make: Callable[[int], Any]) -> PerSeat[Mixture]:
    """`make` gives a seat's member. On a compiled game that is asked about every infoset now."""
    return tuple(Mixture.of(tabulated(context, seat, make(seat))) for seat in SEATS)


def tabulated(context: GameContext, seat: int, member: Member) -> Member:
    if context.tree is None:
        return member
    seen = KeyedObservations.everywhere(context.tree.views[seat])
    count = len(seen.infosets)
    chunks = (seen[np.arange(n, min(n + _CHUNK, count))] for n in range(0, count, _CHUNK))
    parts = [member.probabilities(chunk)[chunk.legal] for chunk in chunks]
    return TablePolicy.of(np.concatenate([np.ones(1), *parts]))
