"""Plays a user's game at random, to find what is wrong with it before any training."""

import hashlib
import itertools
import random
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from nrmdo.arrays import Array
from nrmdo.games.game import Turn
from nrmdo.games.python.batches import BatchedGame
from nrmdo.games.python.classes import ClassGame
from nrmdo.games.python.environments import EnvironmentGame
from nrmdo.games.python.validator import Validator
from nrmdo.games.spaces import blank_actions, in_space, is_continuous, put_actions, width
from nrmdo.games.states import CHANCE, TERMINAL, State, StateGame, draw_outcome

QUICK_MOVES = 2000  # each time that a game is loaded; changing it would change every digest
THOROUGH_MOVES = 50_000
_MANY_OUTCOMES = 100_000  # of a chance event, so that listing them takes most of a second
_RESTARTS, _START_MOVES = 16, 60


def check_states(game: StateGame, validator: Validator, moves: int) -> str:
    """Plays random episodes, and returns a hash of them by which a saved run knows its game."""
    digest, rng = hashlib.sha256(), random.Random(0)
    validator.expect((game.feature_count,))
    while moves > 0:
        first = state = game.new_state()
        summaries, actions = [_summary(game, validator, state)], []
        while (mover := state.current_player()) != TERMINAL:
            draw = rng.random()  # the one method whose numbers Python promises to keep
            legal = state.legal_actions()
            action = draw_outcome(state, draw) if mover == CHANCE else legal[int(draw * len(legal))]
            actions.append(action)
            validator.length(len(actions))
            state = state.child(actions[-1])
            summaries.append(_summary(game, validator, state))
        if not game.samples_chance:
            _require_repeatable(game, validator, first, actions, summaries)
        digest.update(repr(summaries).encode())
        moves -= len(summaries) if max(map(len, summaries)) < _MANY_OUTCOMES else moves
    return digest.hexdigest()


def check_start(game: ClassGame, rules: Any, factory: Callable[[], Any] | None) -> None:
    """Refuses a random `start` or constructor, whose one deal would be solved as the whole game."""

    def digest(candidate: Any) -> str:
        other = ClassGame(game.name, candidate, Validator(game.name))
        return check_states(other, Validator(game.name), _START_MOVES)

    def refuse(where: str) -> None:
        game.validator.fault(
            f'hides randomness: {where}. Begin with one fixed state whose player is "chance", and '
            "list the deals in chances(state)"
        )

    start, usual = rules.start(), digest(rules)
    is_plain = isinstance(start, int | str | tuple | frozenset) and "0x" not in repr(start)
    if not is_plain or any(repr(rules.start()) != repr(start) for _ in range(1000)):
        if any(digest(rules) != usual for _ in range(_RESTARTS)):
            refuse("start() gives another state at each call")
    if factory and any(digest(factory()) != usual for _ in range(_RESTARTS)):
        refuse("it is another game each time that it is made")


def _summary(game: StateGame, validator: Validator, state: State) -> tuple[Any, ...]:
    """Returns what the state shows, rounded so that another machine's last bits do not matter."""
    seat = state.current_player()
    if seat == TERMINAL:
        return (f"{validator.payoff(state.returns()) + 0.0:.5g}",)
    if seat == CHANCE:
        probabilities = validator.probabilities([p for _, p in state.chance_outcomes()])
        return tuple(f"{p:.5g}" for p in probabilities)
    legal = validator.legal(state.legal_actions(), game.action_count, seat)
    features = validator.features(game.read_features(state, seat), seat)
    return int(seat), legal, zlib.crc32((features.round(3) + np.float32(0)).tobytes())


def _require_repeatable(
    game: StateGame, validator: Validator, state: State, actions: list[int], summaries: list[Any]
) -> None:
    """Replays an episode. A game that plays differently would have wrong exact results."""
    for action, summary in zip(actions, summaries[1:], strict=True):
        state = state.child(action)
        if _summary(game, validator, state) != summary:
            validator.fault(
                "goes another way when the same moves are played again. Make each random event a "
                "move of chance, and leave the old state as it is"
            )


def check_environment(game: EnvironmentGame, moves: int) -> None:
    """Plays random episodes of an environment, which validate each step as they go."""
    rng = np.random.default_rng(0)
    while moves > 0:
        episode, action = game.episode(int(rng.integers(2**31))), None
        with suppress(StopIteration):
            while True:
                moves -= 1
                decision = episode.send(action)
                space = game.spaces[decision.seat]
                if is_continuous(space):
                    action = in_space(space, rng.uniform(-1, 1, space.shape))
                else:
                    action = rng.choice(np.flatnonzero(decision.legal))


def check_batches(game: BatchedGame, moves: int) -> str:
    """Plays two batches with one seed, which must agree, and returns a hash of the episodes."""
    digest, uniform = hashlib.sha256(repr(game.spaces).encode()), random.Random(0).random
    for seed in itertools.count():
        size = (32, 1, 5)[seed % 3]
        batch, repeat = (game.start(size, np.random.default_rng(seed)) for _ in range(2))
        while True:
            turn = batch.turn()
            shown = [*turn, batch.returns]
            if not all(map(np.array_equal, shown, [*repeat.turn(), repeat.returns])):
                game.validator.fault(
                    "goes another way when the same moves are played again. Draw chance only from "
                    "the rng that start gets, and let no two batches share their state"
                )
            for array in shown:
                digest.update((array.astype(float).round(3) + 0.0).tobytes())
            moves -= max(len(turn.seats), 1)
            if not len(turn.seats):
                break
            actions = _random_actions(game, turn, uniform)
            batch.step(actions)
            repeat.step(actions)
        if moves <= 0:
            break
    return digest.hexdigest()


def _random_actions(game: BatchedGame, turn: Turn, uniform: Callable[[], float]) -> Array:
    actions = blank_actions(game.spaces, len(turn.seats))
    for row, (seat, legal) in enumerate(zip(turn.seats, turn.legal, strict=True)):
        space, options = game.spaces[seat], np.flatnonzero(legal)
        if is_continuous(space):
            chosen = in_space(space, np.array([[2 * uniform() - 1 for _ in range(width(space))]]))
        else:
            chosen = options[[int(uniform() * len(options))]]
        put_actions(actions, np.array([row]), chosen)
    return actions
