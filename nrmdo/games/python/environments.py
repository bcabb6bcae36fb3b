"""A PettingZoo environment, turn-based or parallel, behind the Game interface."""

from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from gymnasium.spaces import Box, Discrete

from nrmdo.arrays import SEATS, Array, Bools, Floats, Rng
from nrmdo.games.game import Batch, Turn
from nrmdo.games.python.finite_actions import MAX_COMBINATIONS, FiniteActions
from nrmdo.games.python.layouts import image_layout
from nrmdo.games.python.validator import Validator
from nrmdo.games.spaces import Space, is_continuous, own_actions, width

_MAX_OPEN = 128  # environments at once; the rest of a batch waits for them
_MASK = "action_mask"


class _Decision(NamedTuple):
    seat: int
    features: Floats
    legal: Bools
    so_far: float  # seat 0's return


_Episode = Generator[_Decision, Any, float]  # is sent each action, and gives seat 0's return


class EnvironmentGame:
    files: tuple[str, ...] = ()

    def __init__(
        self, name: str, first: Any, make: Callable[[], Any], validator: Validator
    ) -> None:
        self.name, self.validator, self._make = name, validator, make
        self.idle = [first]  # making one can take longer than an episode
        self._agents = list(first.possible_agents)
        if len(self._agents) != 2:
            validator.fault(f"has {len(self._agents)} agents, where nrmdo needs two")
        first.reset(seed=0)  # some have their spaces only then
        self._action_spaces = [first.action_space(agent) for agent in self._agents]
        self._observation_spaces = [_without_mask(first.observation_space(a)) for a in self._agents]
        self._finite: dict[int, FiniteActions] = {}  # by seat
        self.spaces = tuple(map(self._space, SEATS))
        sizes = [spaces.flatdim(space) for space in self._observation_spaces]
        validator.expect(*((size,) for size in sizes))
        self.feature_count, self.action_count = max(sizes), max(map(width, self.spaces))
        first_seen, second_seen = self._observation_spaces
        actions = 0 if is_continuous(*self.spaces) else self.action_count
        self.layout = image_layout(first_seen, actions) if first_seen == second_seen else None
        self.identity = f"{type(first.unwrapped).__module__} {sizes} {self.spaces}"
        if not all(isinstance(self._action_spaces[seat], Discrete) for seat in self._finite):
            self.identity += f" from {self._action_spaces}"

    def _space(self, seat: int) -> Space:
        """Returns the seat's actions as a policy sees them: numbered, or a flat box."""
        space = self._action_spaces[seat]
        if isinstance(space, Box) and space.is_bounded() and space.low.dtype.kind == "f":
            return Box(space.low.ravel(), space.high.ravel(), dtype=space.low.dtype.type)
        try:
            finite = self._finite[seat] = FiniteActions(space)
        except TypeError:
            self.validator.fault(
                f"has the actions {space!s:.200}. They must be one bounded Box, or finite: "
                "Discrete, MultiDiscrete, MultiBinary, or a Tuple or Dict of those"
            )
        if finite.count > MAX_COMBINATIONS and not isinstance(space, Discrete):
            self.validator.fault(
                f"has the actions {space!s:.200}, which make more than {MAX_COMBINATIONS:,} "
                "combinations. List the useful ones as a Discrete space, or let the seat choose "
                "the parts in separate steps"
            )
        return Discrete(finite.count)

    def action_name(self, action: int, seat: int) -> str:
        if seat not in self._finite or isinstance(self._action_spaces[seat], Discrete):
            return str(action)
        return str(self._finite[seat].action(action))

    def start(self, episodes: int, rng: Rng) -> Batch:
        return _EnvironmentBatch(self, rng.integers(2**31, size=episodes).tolist())

    def shown(self, features: Floats, seat: int) -> str:
        """Returns the observation as text, in the shape that the environment gave it."""
        space = self._observation_spaces[seat]
        seen = spaces.unflatten(space, features[: spaces.flatdim(space)])
        if isinstance(seen, dict) and len(seen) == 1:
            (seen,) = seen.values()
        if isinstance(seen, np.ndarray) and seen.ndim == 3:  # a board: plane by plane
            seen = np.moveaxis(seen, 2, 0)
        with np.printoptions(threshold=self.feature_count):
            return str(seen)

    def episode(self, seed: int) -> _Episode:
        env = self.idle.pop() if self.idle else self._make()
        play = self._play_in_turns if hasattr(env, "agent_iter") else self._play_in_parallel
        totals = yield from play(env, seed)
        self.idle.append(env)
        return self.validator.payoff(totals)

    def _play_in_turns(self, env: Any, seed: int) -> Generator[_Decision, Any, list[float]]:
        env.reset(seed=seed)
        totals = [0.0, 0.0]
        for moves, agent in enumerate(env.agent_iter()):
            self.validator.length(moves)
            observation, reward, terminated, truncated, info = env.last()
            seat = self._agents.index(agent)
            totals[seat] += reward
            if terminated or truncated:
                env.step(None)
            else:
                env.step((yield from self._decide(seat, observation, info, totals)))
        return totals

    def _play_in_parallel(self, env: Any, seed: int) -> Generator[_Decision, Any, list[float]]:
        if not isinstance(start := env.reset(seed=seed), tuple):
            self.validator.fault(
                "must return observations and infos from reset, as PettingZoo asks"
            )
        observations, infos = start
        totals, moves = [0.0, 0.0], 0
        while env.agents:
            actions = {}
            for seat, agent in enumerate(self._agents):
                if agent in env.agents:
                    seen = observations[agent], (infos or {}).get(agent)
                    actions[agent] = yield from self._decide(seat, *seen, totals)
            observations, rewards, terminated, truncated, infos = env.step(actions)
            totals = [totals[seat] + rewards.get(self._agents[seat], 0.0) for seat in SEATS]
            self.validator.length(moves := moves + 2)
            if all(terminated.get(agent) or truncated.get(agent) for agent in self._agents):
                break
        return totals

    def _decide(
        self, seat: int, observation: Any, info: Any, totals: list[float]
    ) -> Generator[_Decision, Any, Any]:
        space, count = self._action_spaces[seat], width(self.spaces[seat])
        mask = info.get(_MASK) if isinstance(info, Mapping) else None
        if isinstance(observation, Mapping):
            mask = observation.get(_MASK, mask)
            # Such a space describes only the inner observation.
            if not isinstance(self._observation_spaces[seat], spaces.Dict):
                observation = observation.get("observation", observation)
        features = np.zeros(self.feature_count, np.float32)
        seen = self.validator.features(self._flattened(observation, seat), seat)
        features[: len(seen)] = seen
        legal = np.zeros(self.action_count, bool)
        is_masked = mask is not None and seat in self._finite
        legal[:count] = self._legal(mask, seat) if is_masked else True
        first, second = self.validator.finite(totals)
        # The seat's own total, since the other's last reward may not have been handed out yet.
        so_far = -second if seat else first
        if self.validator.is_general_sum:
            so_far = (first - second) / 2
        action = yield _Decision(seat, features, legal, so_far)
        if seat in self._finite:
            return self._finite[seat].action(action)
        return action.reshape(space.shape).astype(space.dtype).clip(space.low, space.high)

    def _legal(self, mask: Any, seat: int) -> Bools:
        try:
            legal = self._finite[seat].legal(mask)
        except (IndexError, KeyError, TypeError, ValueError) as error:
            space = self._action_spaces[seat]
            need = f"give it in the form that {space!s:.80}.sample takes"
            self.validator.fault(
                f"gives seat {seat} an action_mask that cannot be used, {mask!r:.80}: "
                f"{error if isinstance(space, Discrete) else need}"
            )
        if not legal.any():
            self.validator.fault(f"leaves seat {seat} no legal action, though it has to move")
        return legal

    def _flattened(self, observation: Any, seat: int) -> Any:
        try:
            return spaces.flatten(self._observation_spaces[seat], observation)
        except (IndexError, KeyError, TypeError, ValueError):
            self.validator.fault(
                f"shows seat {seat} {observation!r:.80}, which is not in its observation_space "
                f"{self._observation_spaces[seat]!s:.80}"
            )


def _without_mask(space: spaces.Space[Any]) -> spaces.Space[Any]:
    if isinstance(space, spaces.Dict):
        return spaces.Dict({key: part for key, part in space.items() if key != _MASK})
    return space


class _EnvironmentBatch:
    def __init__(self, game: EnvironmentGame, seeds: list[int]) -> None:
        self._game, self._unplayed = game, iter(enumerate(seeds))
        self.returns: Floats = np.zeros(len(seeds))
        self._waiting: list[tuple[int, _Episode, _Decision]] = []
        self._start_episodes()

    def turn(self) -> Turn:
        game, decisions = self._game, [decision for _, _, decision in self._waiting]
        episodes = np.array([number for number, _, _ in self._waiting], int)
        seats = np.array([decision.seat for decision in decisions], int)
        features = np.array([d.features for d in decisions], np.float32)
        legal = np.array([d.legal for d in decisions], bool).reshape(-1, game.action_count)
        return Turn(episodes, seats, features.reshape(-1, game.feature_count), legal)

    def step(self, actions: Array) -> None:
        waiting, self._waiting = self._waiting, []
        for row, (number, episode, decision) in enumerate(waiting):
            (action,) = own_actions(self._game.spaces[decision.seat], actions[row : row + 1])
            self._advance(number, episode, action)
        self._start_episodes()

    def _start_episodes(self) -> None:
        while len(self._waiting) < _MAX_OPEN and (entry := next(self._unplayed, None)):
            self._advance(entry[0], self._game.episode(entry[1]), None)

    def _advance(self, number: int, episode: _Episode, action: Any) -> None:
        try:
            decision = episode.send(action)
        except StopIteration as end:
            self.returns[number] = end.value
        else:
            self.returns[number] = decision.so_far
            self._waiting.append((number, episode, decision))
