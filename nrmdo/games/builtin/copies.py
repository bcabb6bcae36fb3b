"""Games in which every action exists several times: action k plays the base's k mod A."""

import numpy as np

from nrmdo.arrays import Floats, PerSeat, Rng, by_seat
from nrmdo.games.game import Batch, MappedBatch, Turn
from nrmdo.games.rules import Rules, RulesGame, one_hot
from nrmdo.games.states import CHANCE, State, StateGame

Position = tuple[State, PerSeat[tuple[int, ...]]]  # and the copies that each seat remembers


class Copies(Rules):
    """A seat remembers which copy it chose in its first `memory` decisions; the other never sees.

    The base must draw its chance events uniformly, and pay at the end.
    """

    def __init__(self, base: StateGame, copies: int, memory: int) -> None:
        self._base, self._copies, self._memory = base, copies, memory
        self.start: Position = base.new_state(), ((), ())
        self.action_count = base.action_count * copies
        self.chance_count: int = base.spiel.max_chance_outcomes()
        self.feature_count = base.feature_count + memory * copies
        self.max_length: int = base.spiel.max_game_length()
        self.max_payoff: float = base.spiel.max_utility()

    def mover(self, position: Position) -> int:
        return position[0].current_player()

    def actions(self, position: Position) -> list[int]:
        actions = position[0].legal_actions()
        if self.mover(position) == CHANCE:
            return actions
        firsts = range(0, self.action_count, self._base.action_count)
        return [first + action for first in firsts for action in actions]

    def after(self, position: Position, action: int) -> Position:
        state, chosen = position
        if (seat := state.current_player()) == CHANCE:
            return state.child(action), chosen
        copy, action = divmod(action, self._base.action_count)
        remembered = (*chosen[seat], copy)[: self._memory]
        return state.child(action), by_seat(seat, remembered, chosen[1 - seat])

    def payoff(self, position: Position) -> float:
        return position[0].returns()[0]

    def infoset(self, position: Position, seat: int) -> str:
        return f"{position[0].information_state_string(seat)} {position[1][seat]}"

    def features(self, position: Position, seat: int) -> Floats:
        slots = (turn * self._copies + copy for turn, copy in enumerate(position[1][seat]))
        remembered = one_hot(self._memory * self._copies, *slots)
        return np.concatenate([self._base.read_features(position[0], seat), remembered])

    def action_name(self, position: Position, action: int) -> str:
        copy, action = divmod(action, self._base.action_count)
        return f"{position[0].action_to_string(self.mover(position), action)} #{copy + 1}"


class ClonedGame(RulesGame):
    """Nobody observes which copy of an action was chosen, so this plays its base game."""

    def __init__(self, name: str, identity: str, base: StateGame, clones: int) -> None:
        super().__init__(name, identity, Copies(base, clones, memory=0))
        self.base, self.clones = base, clones
        self.action_codes = np.tile(np.eye(base.action_count, dtype=np.float32), (clones, 1))

    def start(self, episodes: int, rng: Rng) -> Batch:
        def shown(turn: Turn) -> Turn:
            return turn._replace(legal=np.tile(turn.legal, self.clones))

        batch = self.base.start(episodes, rng)
        return MappedBatch(batch, shown, lambda actions: actions % self.base.action_count)
