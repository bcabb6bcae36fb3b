"""A game written as a class of a few methods. docs/own_game.md describes them."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from nrmdo.arrays import Floats
from nrmdo.games.openspiel.features import as_text
from nrmdo.games.python.validator import MAX_MOVES, Validator
from nrmdo.games.rules import Rules, RulesGame, RulesState
from nrmdo.games.states import CHANCE, TERMINAL

MEMBERS = ("actions", "start", "player", "legal_actions", "step", "observe", "returns")
_MOVERS = {0: 0, 1: 1, "chance": CHANCE, None: TERMINAL}
_SEVERAL = list | np.ndarray


class _Position:
    """Holds the user's state and the path to it, and asks the user's game each thing only once."""

    # Cached by hand: at each step of a live game, `cached_property` would take a lock.
    _actions: list[int] | None = None
    _features: Floats | None = None

    def __init__(self, rules: "_ClassRules", state: Any, before: "_Position | None", action: int):
        self._rules, self.state, self.before, self.action = rules, state, before, action
        self.moves: int = before.moves + 1 if before else 0
        rules.validator.length(self.moves)
        player = rules.game.player(state)
        if isinstance(player, _SEVERAL) or player not in _MOVERS:
            rules.validator.fault(f'has the player {player!r}, who must be 0, 1, "chance" or None')
        self.mover = _MOVERS[player]

    @cached_property
    def outcomes(self) -> tuple[list[Any], list[float]]:
        probabilities = dict(self._rules.game.chances(self.state))
        moves = list(probabilities)
        with suppress(TypeError):  # sorted, since a set's order differs from process to process
            moves = sorted(moves)
        listed = [float(probabilities[move]) for move in moves]
        return moves, self._rules.validator.probabilities(listed)

    @property
    def actions(self) -> list[int]:
        if self._actions is None:
            self._actions = self._listed()
        return self._actions

    def _listed(self) -> list[int]:
        rules = self._rules
        if self.mover == TERMINAL:
            return []
        if self.mover == CHANCE:
            return list(range(len(self.outcomes[0])))
        legal = rules.game.legal_actions(self.state)
        return rules.validator.legal(legal, rules.action_count, self.mover)

    @property
    def features(self) -> Floats:
        if self._features is None:
            seen = self._rules.game.observe(self.state)
            self._features = self._rules.validator.features(seen, self.mover).copy()
        return self._features

    def turns_of(self, seat: int) -> list[tuple["_Position", int]]:
        """Returns the seat's earlier positions, oldest first, and what it played in each."""
        position, turns = self, []
        while position.before is not None:
            if position.before.mover == seat:
                turns.append((position.before, position.action))
            position = position.before
        return turns[::-1]

    @cached_property
    def view(self) -> str:
        return f"saw {as_text(self.features)}, may play {self.actions}"


class _ClassRules(Rules):
    chance_count, max_length, max_payoff = 2**16, MAX_MOVES, math.inf  # bounds that always hold

    def __init__(self, game: Any, validator: Validator) -> None:
        self.game, self.validator = game, validator
        names = range(game.actions) if isinstance(game.actions, int) else game.actions
        self._names = [str(name) for name in names]
        self.action_count = len(self._names)
        self.start = position = _Position(self, game.start(), None, -1)
        pending = [position]
        while pending and (position := pending.pop()).mover < 0:
            probabilities = position.outcomes[1] if position.mover == CHANCE else []
            pending += [self.after(position, n) for n, p in enumerate(probabilities) if p > 0]
        if position.mover < 0:
            validator.fault("ends before anyone has moved")
        self.feature_count = len(position.features)
        validator.expect(np.shape(game.observe(position.state)))

    def mover(self, position: _Position) -> int:
        return position.mover

    def actions(self, position: _Position) -> list[int]:
        return position.actions

    def probabilities(self, position: _Position) -> list[float]:
        return position.outcomes[1]

    def after(self, position: _Position, action: int) -> _Position:
        move = position.outcomes[0][action] if position.mover == CHANCE else action
        state = self.game.step(position.state, move)
        if state is None or (state is position.state and not isinstance(state, int | str | tuple)):
            self.validator.fault(
                "must return a new state from step, and leave the old one as it is"
            )
        return _Position(self, state, position, action)

    def payoff(self, position: _Position) -> float:
        return self.validator.payoff(self.game.returns(position.state))

    def infoset(self, position: _Position, seat: int) -> str:
        """A seat knows what it saw and did on each of its turns."""
        turns = [f"{earlier.view}, played {action}" for earlier, action in position.turns_of(seat)]
        turns += [position.view] if position.mover == seat else []
        return f"seat {seat}: {'; '.join(turns)}"

    def features(self, position: _Position, seat: int) -> Floats:
        return position.features if position.mover == seat else np.zeros(self.feature_count)

    def action_name(self, position: _Position, action: int) -> str:
        return self._names[action]

    def shown(self, position: _Position, seat: int) -> str:
        if hasattr(self.game, "describe"):
            return str(self.game.describe(position.state))
        return as_text(position.features)


class ClassGame(RulesGame):
    def __init__(self, name: str, game: Any, validator: Validator) -> None:
        super().__init__(name, name, _ClassRules(game, validator))
        self.validator = validator

    def infoset_name(self, state: RulesState, seat: int) -> str:
        rules, position = self.rules, state.position
        turns = [
            f"{rules.shown(earlier, seat)} -> {rules.action_name(earlier, action)}"
            for earlier, action in position.turns_of(seat)
        ]
        return "; ".join([*turns, rules.shown(position, seat)])

    def rules_digest(self) -> None:
        return None  # its code may change at any time
