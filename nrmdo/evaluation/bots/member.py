"""Plays a seat with a `pyspiel.Bot`, a new one for each episode."""

import inspect
import numbers
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyspiel

from nrmdo import timing
from nrmdo.arrays import SEATS, Bools, Floats, Rng
from nrmdo.errors import UsageError
from nrmdo.policies.policy import Member, Mixture, Profile, StatePolicy

MakeBot = Callable[[pyspiel.Game, int, int], Any]  # from the game, the seat and a seed

_SHOWN_ACTIONS = 30  # in an error message


class BotError(UsageError):
    """A bot has raised an exception, or broken the rules."""


class OutOfTime(Exception):
    """A bot that gives up when it is late has passed the deadline."""


class BotSpec(NamedTuple):
    name: str
    make: MakeBot
    gives_up: bool = False  # whether it raises `OutOfTime` at the deadline
    simultaneous: pyspiel.Game | None = None  # what it plays, if not the turn-based form

    def profile(self) -> Profile:
        return tuple(Mixture.of(BotMember(self, seat)) for seat in SEATS)


class BotMember(Member, StatePolicy):
    """Plays one seat with a bot, which may have memory, so it is sampled and never tabulated."""

    def __init__(self, spec: BotSpec, seat: int) -> None:
        super().__init__({"kind": "bot", "name": spec.name, "seat": seat}, {})
        self.spec, self.seat = spec, seat

    def for_batch(self, rng: Rng) -> StatePolicy:
        return _BatchOfBots(self, rng)

    def __reduce__(self) -> tuple[Any, ...]:
        return BotMember, (self.spec, self.seat)


def has_bot(profile: Profile) -> bool:
    return any(isinstance(m, BotMember) for mixture in profile for m in mixture.members)


class _BatchOfBots(StatePolicy):
    """Holds the bot of each episode of a batch, which it knows by the episode's state."""

    def __init__(self, member: BotMember, rng: Rng) -> None:
        self._member, self._rng = member, rng
        self._seated: dict[int, _SeatedBot] = {}
        self._bot_ids: set[int] = set()
        self._first: pyspiel.State | None = None  # In gin rummy a copy is far quicker to make.

    def at_states(self, states: Sequence[pyspiel.State], legal: Bools) -> Floats:
        probabilities = np.zeros(legal.shape)
        for row, state in enumerate(states):
            if self._member.spec.gives_up and timing.seconds_left() < 0:
                raise OutOfTime
            probabilities[row, (self._seated.get(id(state)) or self._seat(state)).step()] = 1
        return probabilities

    def end_batch(self) -> None:
        for seated in self._seated.values():
            seated.inform()

    def _seat(self, state: pyspiel.State) -> "_SeatedBot":
        if self._first is None:
            self._first = (self._member.spec.simultaneous or state.get_game()).new_initial_state()
        seated = _SeatedBot(self._member, state, self._first, int(self._rng.integers(2**31)))
        if id(seated.bot) in self._bot_ids:
            raise BotError(
                f"{self._member.spec.name} gave the same bot twice. Episodes are played side "
                "by side, so make(seat) must build a new one at each call."
            )
        self._bot_ids.add(id(seated.bot))
        self._seated[id(state)] = seated
        return seated


class _SeatedBot:
    """Replays an episode for its bot, with the calls that OpenSpiel's own matches would make.

    The bot gets copies of the state, so nothing that it does to them changes the episode.
    """

    def __init__(
        self, member: BotMember, state: pyspiel.State, first: pyspiel.State, seed: int
    ) -> None:
        self._name, self._seat, self._state = member.spec.name, member.seat, state
        game, self._informed = member.spec.simultaneous or state.get_game(), 0
        # A game that draws its chance events by itself cannot be replayed.
        kind = game.get_type()
        can_replay = kind.chance_mode != kind.ChanceMode.SAMPLED_STOCHASTIC
        self._replayed = first.clone() if can_replay else None
        with self._explaining("make(seat)"):
            self.bot = member.spec.make(game, self._seat, seed)
        if not isinstance(self.bot, pyspiel.Bot):
            raise BotError(f"{self._name} must give a pyspiel.Bot, not {self.bot!r:.80}.")
        self._is_native = type(self.bot).__module__.partition(".")[0] == "pyspiel"
        with self._explaining("restart"):
            self.bot.restart()
            if inspect.isfunction(type(self.bot).restart_at):  # OpenSpiel's own only raises.
                self.bot.restart_at(game.new_initial_state())

    def inform(self) -> None:
        """Tells the bot of the opponent's and chance's actions since it last heard."""
        moves = self._state.full_history()[self._informed :]
        while moves and (told := self._tell_next(moves)):
            moves, self._informed = moves[told:], self._informed + told

    def _tell_next(self, moves: list[Any]) -> int:
        """Tells of the first of the moves, or of a joint action. Returns how many that took."""
        state, (move, *_) = self._replayed, moves
        if state and state.is_simultaneous_node():
            count = sum(bool(state.legal_actions(seat)) for seat in SEATS)
            if len(moves) < count:  # The bot must choose before it hears what the opponent chose.
                return 0
            chosen = {move.player: move.action for move in moves[:count]}
            actions = [chosen.get(seat, pyspiel.INVALID_ACTION) for seat in SEATS]
            with self._explaining("inform_actions"):
                self.bot.inform_actions(state.clone(), actions)
            state.apply_actions(actions)
            return count
        if move.player != self._seat:
            with self._explaining("inform_action"):
                self.bot.inform_action(self._shown(), move.player, move.action)
        if state:
            state.apply_action(move.action)
        return 1

    def step(self) -> int:
        self.inform()
        with self._explaining("step"):
            action = self.bot.step(self._shown())
        legal = self._state.legal_actions()
        if not isinstance(action, numbers.Integral) or action not in legal:
            raise BotError(
                f"{self._name} played the illegal action {action!r:.80} {self._where()}. The legal "
                f"ones are {_listed(legal)}."
            )
        return int(action)

    def _shown(self) -> pyspiel.State:
        """Returns the state for the bot. OpenSpiel's own bots leave it as it is."""
        state = self._replayed or self._state
        return state if self._is_native and self._replayed else state.clone()

    @contextmanager
    def _explaining(self, call: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            reason = " ".join(str(error).split())[:300]
            raise BotError(
                f"{self._name} raised {type(error).__name__} in {call}, {self._where()}: {reason}"
            ) from error

    def _where(self) -> str:
        history = self._state.history()
        when = f"after the actions {_listed(history)}" if history else "at the start"
        return f"in seat {self._seat} of {self._state.get_game()}, {when}"


def _listed(actions: list[int]) -> str:
    return ", ".join(map(str, actions[:_SHOWN_ACTIONS])) + ", ..." * (len(actions) > _SHOWN_ACTIONS)
