"""Plays one episode between a saved policy and a person or agent, who takes one seat."""

from typing import Any

import numpy as np

from nrmdo.arrays import Floats, Rng, sign
from nrmdo.games.builtin.copies import ClonedGame
from nrmdo.games.encoded import EpisodeEncoder
from nrmdo.games.openspiel.features import as_text
from nrmdo.games.openspiel.game import SpielGame
from nrmdo.games.python.environments import EnvironmentGame
from nrmdo.games.spaces import blank_actions, in_space, is_continuous, put_actions, width
from nrmdo.games.states import CHANCE, TERMINAL, State, StateGame, draw_outcome, zero_sum_return
from nrmdo.interactive.narration.by_game import narrator_for
from nrmdo.interactive.narration.narrator import Move
from nrmdo.policies.observations import KeyedObservations, Observations, RawObservations
from nrmdo.policies.policy import Mixture, StatePolicy, draw_actions
from nrmdo.rollouts.context import GameContext


class _StateEpisode:
    """Steps a game's state, and records chance's moves too: a table finds its infoset by them."""

    def __init__(self, context: GameContext, game: StateGame, rng: Rng) -> None:
        self._game, self._tree, self._rng = game, context.tree, rng
        self._encoder = EpisodeEncoder(context.game)
        self.moves: list[Move] = []
        (self._state,) = game.initial_states(1, int(rng.integers(1, 2**31)))
        if (outcome := game.apply_first_chance(self._state, rng.random)) is not None:
            self.moves.append(Move(CHANCE, outcome, ""))
        self._advance()

    def _advance(self) -> None:
        while (mover := self._state.current_player()) == CHANCE:
            self.moves.append(Move(CHANCE, draw_outcome(self._state, self._rng.random()), ""))
            self._state.apply_action(self.moves[-1].action)
        self.mover: int = mover
        self.so_far = zero_sum_return(self._state)

    def step(self, action: Any) -> None:
        self._encoder.record(self._state, int(action))
        self._state.apply_action(int(action))
        self._advance()

    @property
    def state(self) -> State:
        """The current state. For a game with cloned actions, it is the base game's state."""
        return self._state.position[0] if isinstance(self._game, ClonedGame) else self._state

    def seen(self) -> Observations:
        if self._tree:
            return KeyedObservations.after(self._tree, [move.action for move in self.moves])
        legal = np.isin(np.arange(self._game.action_count), self._state.legal_actions())
        return RawObservations(self._encoder.features(self._state), legal[None])

    def observation(self) -> Floats:
        return np.array(self._game.read_features(self._state, self.mover), np.float32)

    def shown(self, seat: int) -> str:
        # Only OpenSpiel's games promise a view for the seat that is not to move.
        has_view = self.mover == seat or isinstance(self._game, SpielGame)
        return self._game.shown(self._state, seat) if has_view else ""

    def action_name(self, action: int) -> str:
        return self._state.action_to_string(self.mover, action)


class _BatchEpisode:
    state = None

    def __init__(self, context: GameContext, rng: Rng) -> None:
        self._game, self._batch = context.base_game, context.game.start(1, rng)
        self.moves: list[Move] = []
        self._advance()

    def _advance(self) -> None:
        self._turn, self.so_far = self._batch.turn(), float(self._batch.returns[0])
        self.mover = int(self._turn.seats[0]) if len(self._turn.seats) else TERMINAL

    def step(self, action: Any) -> None:
        actions = blank_actions(self._game.spaces, 1)
        put_actions(actions, np.arange(1), np.array([action]))
        self._batch.step(actions)
        self._advance()

    def seen(self) -> Observations:
        legal = self._turn.legal[:, : width(self._game.spaces[self.mover])]
        return RawObservations(self._turn.features, legal)

    def observation(self) -> Floats:
        return self._turn.features[0, : self._game.feature_count].copy()

    def shown(self, seat: int) -> str:
        if self.mover != seat:
            return ""
        game, seen = self._game, self.observation()
        return game.shown(seen, seat) if isinstance(game, EnvironmentGame) else as_text(seen)

    def action_name(self, action: int) -> str:
        if isinstance(self._game, EnvironmentGame):
            return self._game.action_name(action, self.mover)
        return str(action)


class InteractiveEpisode:
    """Waits at each decision of the user's seat, and shows only what that seat may know."""

    def __init__(self, context: GameContext, opponent: Mixture, seat: int, rng: Rng) -> None:
        game, self._seat, self._rng = context.base_game, seat, rng
        self._member = opponent.members[opponent.draw(1, rng)[0]].for_batch(rng)
        self._opponent_space = game.spaces[1 - seat]
        if isinstance(game, StateGame):
            self._episode: _StateEpisode | _BatchEpisode = _StateEpisode(context, game, rng)
        else:
            self._episode = _BatchEpisode(context, rng)
        self._narrator, self._told = narrator_for(game, seat), 0
        self._play_opponent()

    @property
    def is_over(self) -> bool:
        return self._episode.mover == TERMINAL

    @property
    def so_far(self) -> float:
        """The return of the user's seat so far."""
        return sign(self._seat) * self._episode.so_far + 0.0

    @property
    def features(self) -> Floats:
        """The game's own tensor, whatever features the opponent takes."""
        return self._episode.observation()

    @property
    def legal_actions(self) -> list[int]:
        return np.flatnonzero(self._episode.seen().legal[0]).tolist()

    def shown(self) -> str:
        drawn = self._narrator.view(self._episode.moves, self._episode.state)
        return self._episode.shown(self._seat) if drawn is None else drawn

    def events(self) -> list[str]:
        """Returns a line for each event that the seat has seen since the last call."""
        lines = self._narrator.events(self._episode.moves)
        told, self._told = self._told, len(lines)
        return lines[told:]

    def revealed(self) -> str:
        """Returns what the seat could not see, once the episode is over; before that, nothing."""
        episode = self._episode
        return self._narrator.revealed(episode.moves, episode.state) if self.is_over else ""

    def action_name(self, action: int) -> str:
        return self._narrator.action_name(action, self._episode.action_name(action))

    def step(self, action: Any) -> None:
        """Plays a legal action's number or a point of the seat's box, and the opponent's reply."""
        self._play(action)
        self._play_opponent()

    def _play(self, action: Any) -> None:
        if np.ndim(action):
            move = Move(self._episode.mover, action, f"({' '.join(f'{x:.2f}' for x in action)})")
        else:
            move = Move(self._episode.mover, int(action), self.action_name(int(action)))
        self._episode.moves.append(move)
        self._episode.step(action)

    def _play_opponent(self) -> None:
        episode, space, rng = self._episode, self._opponent_space, self._rng
        while episode.mover == 1 - self._seat:
            if is_continuous(space):
                self._play(in_space(space, self._member.sample(episode.seen(), rng))[0])
            else:
                self._play(draw_actions(self._probabilities(), rng)[0])
        if self.is_over:
            self._member.end_batch()

    def _probabilities(self) -> Floats:
        seen = self._episode.seen()
        if isinstance(self._member, StatePolicy):
            return self._member.at_states([self._episode.state], seen.legal)
        return self._member.probabilities(seen)
