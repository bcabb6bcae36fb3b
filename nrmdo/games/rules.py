"""Adapts a game that is written as functions of an immutable position, also for OpenSpiel."""

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pyspiel

from nrmdo.arrays import Floats
from nrmdo.games.states import CHANCE, TERMINAL, StateGame


class Rules(Protocol):
    start: Any  # the first position
    action_count: int
    chance_count: int  # the most outcomes of one chance event
    feature_count: int
    max_length: int  # the most decisions in one episode
    max_payoff: float  # in absolute value

    def mover(self, position: Any) -> int:
        """Returns who is to move: a seat, CHANCE or TERMINAL."""

    def actions(self, position: Any) -> list[int]:
        """Returns the legal actions, or the chance outcomes, in ascending order."""

    def probabilities(self, position: Any) -> list[float]:
        """Returns the probability of each chance outcome. By default they are equal."""
        count = len(self.actions(position))
        return [1 / count] * count

    def after(self, position: Any, action: int) -> Any:
        """Returns the next position. By default a position is the tuple of the actions so far."""
        return (*position, action)

    def payoff(self, position: Any) -> float:
        """Returns seat 0's return at a terminal position."""

    def infoset(self, position: Any, seat: int) -> str: ...

    def features(self, position: Any, seat: int) -> Floats: ...

    def action_name(self, position: Any, action: int) -> str:
        return str(action)

    def shown(self, position: Any, seat: int) -> str:
        """Returns the text for a person who is to move in that seat."""
        return self.infoset(position, seat)


def one_hot(size: int, *positions: int) -> Floats:
    features = np.zeros(size, np.float32)
    features[list(positions)] = 1
    return features


class RulesState:
    """Has the methods of OpenSpiel's State, but is many times cheaper to copy."""

    def __init__(self, rules: Rules, position: Any) -> None:
        self.rules, self.position = rules, position

    def current_player(self) -> int:
        return self.rules.mover(self.position)

    def legal_actions(self) -> list[int]:
        return self.rules.actions(self.position)

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return list(zip(self.legal_actions(), self.rules.probabilities(self.position), strict=True))

    def apply_action(self, action: int) -> None:
        self.position = self.rules.after(self.position, action)

    def child(self, action: int) -> "RulesState":
        return RulesState(self.rules, self.rules.after(self.position, action))

    def returns(self) -> list[float]:
        payoff = self.rules.payoff(self.position) if self.current_player() == TERMINAL else 0.0
        return [payoff, -payoff]

    def information_state_string(self, seat: int) -> str:
        return self.rules.infoset(self.position, seat)

    def action_to_string(self, seat: int, action: int) -> str:
        return self.rules.action_name(self.position, action)

    def __deepcopy__(self, memo: object) -> "RulesState":
        return RulesState(self.rules, self.position)


class RulesGame(StateGame):
    def __init__(self, name: str, identity: str, rules: Rules) -> None:
        self.name, self.identity, self.rules = name, identity, rules
        self.feature_count, self.action_count = rules.feature_count, rules.action_count
        self.new_state = lambda: RulesState(rules, rules.start)
        self.read_features = lambda state, seat: rules.features(state.position, seat)

    @cached_property
    def spiel(self) -> pyspiel.Game:
        return _SpielGame(self.name.partition("(")[0].strip(), self.rules)

    def shown(self, state: RulesState, seat: int) -> str:
        return self.rules.shown(state.position, seat)

    def rules_digest(self) -> str | None:
        digest = hashlib.sha256(f"{pyspiel.__version__} {self.identity}".encode())
        for source in sorted(Path(__file__).parent.rglob("*.py")):
            digest.update(source.read_bytes())
        return digest.hexdigest()


class _SpielGame(pyspiel.Game):
    def __init__(self, name: str, rules: Rules) -> None:
        kinds = pyspiel.GameType
        kind = kinds(
            short_name=name,
            long_name=name,
            dynamics=kinds.Dynamics.SEQUENTIAL,
            chance_mode=kinds.ChanceMode.EXPLICIT_STOCHASTIC,
            information=kinds.Information.IMPERFECT_INFORMATION,
            utility=kinds.Utility.ZERO_SUM,
            reward_model=kinds.RewardModel.TERMINAL,
            max_num_players=2,
            min_num_players=2,
            provides_information_state_string=True,
            provides_information_state_tensor=True,
            provides_observation_string=True,
            provides_observation_tensor=True,
        )
        info = pyspiel.GameInfo(
            num_distinct_actions=rules.action_count,
            max_chance_outcomes=rules.chance_count,
            num_players=2,
            min_utility=-rules.max_payoff,
            max_utility=rules.max_payoff,
            utility_sum=0.0,
            max_game_length=rules.max_length,
        )
        super().__init__(kind, info, {})
        self.rules = rules

    def new_initial_state(self) -> "_SpielState":
        return _SpielState(self)

    def make_py_observer(self, iig_obs_type: object = None, params: object = None) -> "_Observer":
        return _Observer(self.rules)


class _SpielState(pyspiel.State):
    def __init__(self, game: _SpielGame) -> None:
        super().__init__(game)
        self.inner = RulesState(game.rules, game.rules.start)

    def current_player(self) -> int:
        return self.inner.current_player()

    def is_terminal(self) -> bool:
        return self.current_player() == TERMINAL

    def _legal_actions(self, player: int) -> list[int]:
        return self.inner.legal_actions()

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return self.inner.chance_outcomes()

    def _apply_action(self, action: int) -> None:
        self.inner.apply_action(action)

    def _action_to_string(self, player: int, action: int) -> str:
        if player == CHANCE:
            return f"chance {action}"
        return self.inner.action_to_string(player, action)

    def returns(self) -> list[float]:
        return self.inner.returns()

    def __str__(self) -> str:
        return self.history_str()


class _Observer:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.tensor = np.zeros(rules.feature_count, np.float32)
        self.dict = {"features": self.tensor}

    def set_from(self, state: _SpielState, player: int) -> None:
        self.tensor[:] = self._rules.features(state.inner.position, player)

    def string_from(self, state: _SpielState, player: int) -> str:
        return self._rules.infoset(state.inner.position, player)
