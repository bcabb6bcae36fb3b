"""Offers one seat of a game, against a fixed policy, as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete

from nrmdo.arrays import SEATS, Bools, Floats
from nrmdo.errors import UsageError
from nrmdo.games.spaces import width
from nrmdo.interactive.episode import InteractiveEpisode
from nrmdo.policies.policy import Mixture
from nrmdo.rollouts.context import GameContext

_LARGEST = float(np.finfo(np.float32).max)


def require_seat(seat: object) -> None:
    if seat not in SEATS:
        raise UsageError(f"The seat must be 0 or 1, not {seat!r}.")


class _Actions(Discrete):
    """A Discrete space that also samples under boolean masks, where Gymnasium takes only int8."""

    def sample(self, mask: Any = None, *more: Any, **named: Any) -> Any:
        is_boolean = isinstance(mask, np.ndarray) and mask.dtype == bool
        return super().sample(mask.astype(np.int8) if is_boolean else mask, *more, **named)


class SeatEnv(gymnasium.Env[Floats, Any]):
    """An illegal action becomes a random legal one, so that learners without masks can play."""

    def __init__(self, context: GameContext, opponent: Mixture, seat: int) -> None:
        self._context, self._opponent, self._seat = context, opponent, seat
        self._space = space = context.game.spaces[seat]
        self.observation_space = Box(-_LARGEST, _LARGEST, (context.base_game.feature_count,))
        self.action_space = (
            Box(space.low, space.high) if isinstance(space, Box) else _Actions(space.n)
        )
        self._episode: InteractiveEpisode | None = None
        self._ended: InteractiveEpisode | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        super().reset(seed=seed)
        self._paid, rng = 0.0, self.np_random
        self._episode = InteractiveEpisode(self._context, self._opponent, self._seat, rng)
        return self._observation(self._episode), {"action_mask": self.action_masks()}

    def step(self, action: Any) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        if (episode := self._episode) is None:
            raise gymnasium.error.ResetNeeded("No episode is under way. Call reset first.")
        # An episode that ended before the seat's first turn still needs a step to pay out.
        if not episode.is_over:
            episode.step(self._playable(episode, action))
        reward, self._paid = episode.so_far - self._paid, episode.so_far
        self._episode, self._ended = (None, episode) if episode.is_over else (episode, None)
        info = {"action_mask": self.action_masks()}
        return self._observation(episode), reward, episode.is_over, False, info

    def action_masks(self) -> Bools:
        actions = np.arange(width(self._space))
        if self._episode is None or self._episode.is_over:
            return np.ones(len(actions), bool)
        return np.isin(actions, self._episode.legal_actions)

    def action_names(self) -> dict[int, str]:
        """Returns the names of the legal actions, or none if the seat has no decision to make."""
        if (episode := self._episode) is None or episode.is_over:
            return {}
        return {action: episode.action_name(action) for action in episode.legal_actions}

    def view(self) -> str:
        """Returns what the seat may know, as text for a person."""
        return episode.shown() if (episode := self._episode or self._ended) else ""

    def narration(self) -> str:
        """Returns the events since the last call, the view, and after the end what was hidden."""
        if (episode := self._episode or self._ended) is None:
            return ""
        parts = (*episode.events(), episode.shown().rstrip(), episode.revealed())
        return "\n".join(filter(None, parts))

    def _playable(self, episode: InteractiveEpisode, action: Any) -> Any:
        if not isinstance(space := self._space, Box):
            legal = episode.legal_actions
            return int(action) if int(action) in legal else self.np_random.choice(legal)
        point = np.asarray(action, np.float32)
        if point.shape != space.shape or np.isnan(point).any():
            raise UsageError(f"The action {action!r} is no point of {space}.")
        return point.clip(space.low, space.high)

    def _observation(self, episode: InteractiveEpisode) -> Floats:
        blank = np.zeros(self._context.base_game.feature_count, np.float32)
        return blank if episode.is_over else episode.features
