"""Finds, by random play, what could keep a network from learning a game that is valid."""

import random
import time
import zlib
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Floats
from nrmdo.games.encoded import EncodedGame
from nrmdo.games.game import Game
from nrmdo.games.openspiel.features import OBSERVATION_TENSOR
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.games.python.batches import BatchedGame
from nrmdo.games.python.classes import ClassGame
from nrmdo.games.python.environments import EnvironmentGame
from nrmdo.games.python.validator import Validator
from nrmdo.games.spaces import blank_actions, in_space, is_continuous, put_actions, width
from nrmdo.games.states import CHANCE, TERMINAL, StateGame, zero_sum_return

_BATCH = 8  # episodes
_POINTS = 3  # that are tried in a continuous space, few so that each comes up again


class _Decision(NamedTuple):
    """One decision of a random episode. Arrays and strings are kept as their hashes."""

    seat: int
    features: int
    legal: int
    action: int
    reward: float = 0.0  # seat 0's, until the next decision of either seat
    chance_seed: int = 0  # decisions that agree in the other fields and in this get the same draws
    text: int = 0  # OpenSpiel's own string for what the seat knows


class _Episode(NamedTuple):
    decisions: list[_Decision]
    is_finished: bool


def observation_notes(game: Game, moves: int = 3000, seconds: float = 0.5) -> list[str]:
    """Returns a sentence for each way in which the features differ from what a seat knows.

    Play stops after `moves`, or after `seconds` of CPU time. A rare fault can be missed.
    """
    history = 0
    if isinstance(game, EncodedGame):
        history, game = game.encoding.history, game.viewed
    episodes = _sample(game, moves, seconds)
    remembered = [_with_history(episode, history) for episode in episodes]
    name = f"{game.name}, with history={history}," if history else game.name
    remedy = "set history=K, which gives it the seat's last K observations and actions"
    forgetting = (
        "forgets: a seat sees the same after different pasts of its own. If a network needs the "
        f"forgotten facts, {'raise history' if history else remedy}"
    )
    if not isinstance(game, SpielGame):
        # Forgetting is harmless where the observation is the whole state, as a board is.
        if _forgets(remembered) and _is_ambiguous(_transitions(episodes)):
            return [f"The observation of {name} {forgetting}, or add them to the observation."]
        return []
    view, notes = game.view, []
    decisions = [decision for episode in remembered for decision in episode.decisions]
    if game.has_perfect_information:
        if _is_ambiguous(((d.seat, d.features), (d.legal, d.text)) for d in decisions):
            notes.append(
                f"The {view} of {name} hides part of the state: it is the same in positions "
                "that the game tells apart. A network cannot see the difference."
            )
        return notes
    if _forgets(remembered) and not game.maps_actions:
        notes.append(f"The {view} of {name} {forgetting}.")
    if game.names_infosets and _is_ambiguous(((d.seat, d.text), d.features) for d in decisions):
        notes.append(
            f"The {view} of {name} recalls more than its infoset: it differs between states "
            "that have the same information-state string. A network may use what the game means "
            "a seat not to know."
        )
    return notes


def thorough_notes(game: Game) -> list[str]:
    """Returns those notes from a longer test, and what else looks wrong in a user's game."""
    # A game that is not the user's has no validator, and a new one has nothing to report.
    validator: Validator = getattr(game, "validator", None) or Validator(game.name)
    validator.watch_rounding()
    notes = observation_notes(game, 10_000, 2.0)
    if len(validator.payoffs) == 1:
        notes.append(
            f"{game.name} paid seat 0 the same, {min(validator.payoffs) + 0.0:g}, in every random "
            "episode, so there is nothing to learn from. Check its rewards."
        )
    if merged := validator.merged_values:
        notes.append(
            f"{game.name} has different observations that become the same as float32, which is "
            f"what nrmdo works with: {merged[0]!r} and {merged[1]!r}, for example. Subtract their "
            "common offset, or show their digits."
        )
    return notes


def _with_history(episode: _Episode, history: int) -> _Episode:
    """Returns the episode with features that include each seat's last `history` decisions."""
    pasts, decisions = [deque[tuple[int, int]](maxlen=history) for _ in SEATS], []
    for decision in episode.decisions:
        past = pasts[decision.seat]
        decisions.append(decision._replace(features=hash((decision.features, *past))))
        past.append((decision.features, decision.action))
    return episode._replace(decisions=decisions)


def _is_ambiguous(pairs: Iterable[tuple[Hashable, Hashable]]) -> bool:
    """Returns whether any key comes with two different values."""
    first: dict[Hashable, Hashable] = {}
    return any(first.setdefault(key, value) != value for key, value in pairs)


def _forgets(episodes: list[_Episode]) -> bool:
    """Returns whether a seat ever sees the same after different previous decisions of its own."""

    def pairs() -> Iterator[tuple[Hashable, Hashable]]:
        for episode in episodes:
            previous: list[Hashable] = [None, None]
            for seat, features, legal, action, *_ in episode.decisions:
                yield (seat, features, legal), previous[seat]
                previous[seat] = features, legal, action

    return _is_ambiguous(pairs())


def _transitions(episodes: list[_Episode]) -> Iterator[tuple[Hashable, Hashable]]:
    """Yields each decision, with the reward and the observation that followed it."""
    for decisions, is_finished in episodes:
        following = [decision[:3] for decision in decisions[1:]] + [()] * is_finished
        for decision, after in zip(decisions, following, strict=False):
            yield (*decision[:4], decision.chance_seed), (f"{decision.reward:.6g}", after)


def _sample(game: Game, moves: int, seconds: float) -> list[_Episode]:
    """Plays random episodes. nrmdo's own games need no test, and get none."""
    if isinstance(game, OpenSpielGame) and game.batched_rules and game.view != OBSERVATION_TENSOR:
        if not (game.holdem and game.holdem.forgets_board_order):
            return []
    budget = _Budget(moves, seconds)
    if isinstance(game, SpielGame | ClassGame):
        return list(_state_episodes(game, budget))
    if isinstance(game, EnvironmentGame | BatchedGame):
        return list(_batch_episodes(game, budget))
    return []


class _Budget:
    def __init__(self, moves: int, seconds: float) -> None:
        self.moves, self._deadline = moves, time.thread_time() + seconds

    def __bool__(self) -> bool:
        return self.moves > 0 and time.thread_time() < self._deadline


def _hash(features: Floats) -> int:
    return hash((features.astype(np.float32) + np.float32(0)).tobytes())


def _state_episodes(game: StateGame, budget: _Budget) -> Iterator[_Episode]:
    rng = random.Random(0)
    while budget:
        (state,) = game.initial_states(1, rng.randrange(1, 2**31))
        game.apply_first_chance(state, rng.random)
        decisions: list[_Decision] = []
        draw, paid = rng.random, 0.0
        budget.moves -= 1
        while True:
            game.apply_chance(state, draw)
            seat = state.current_player()
            if decisions and (seat == TERMINAL or game.pays_early):
                reward, paid = zero_sum_return(state) - paid, zero_sum_return(state)
                decisions[-1] = decisions[-1]._replace(reward=reward)
            if seat == TERMINAL or not budget:
                break
            features, legal = game.read_features(state, seat), state.legal_actions()
            action, seed = rng.choice(legal), rng.randrange(4)
            text = hash(game.shown(state, seat)) if isinstance(game, SpielGame) else 0
            seen = _hash(features), hash(tuple(legal))
            decisions.append(_Decision(seat, *seen, action, 0.0, seed, text))
            state.apply_action(action)
            budget.moves -= 1
            if isinstance(game, ClassGame) and state.current_player() == CHANCE:
                # Chance then cannot be why one decision is followed by different things.
                draw = random.Random(zlib.crc32((features + 0).tobytes(), 4 * action + seed)).random
        yield _Episode(decisions, seat == TERMINAL)


def _batch_episodes(game: Game, budget: _Budget) -> Iterator[_Episode]:
    rng = np.random.default_rng(0)
    points = [in_space(space, rng.uniform(-1, 1, (_POINTS, width(space)))) for space in game.spaces]
    while budget:
        batch, paid = game.start(_BATCH, rng), np.zeros(_BATCH)
        decisions: list[list[_Decision]] = [[] for _ in range(_BATCH)]
        budget.moves -= 1
        while len((turn := batch.turn()).seats) and budget:
            actions = blank_actions(game.spaces, len(turn.seats))
            for row, (episode, seat, features, legal) in enumerate(zip(*turn, strict=True)):
                is_box = is_continuous(game.spaces[seat])
                options = np.arange(_POINTS) if is_box else np.flatnonzero(legal)
                chosen = options[[int(rng.random() * len(options))]]
                put_actions(actions, np.array([row]), points[seat][chosen] if is_box else chosen)
                decisions[episode].append(_Decision(seat, _hash(features), _hash(legal), chosen[0]))
            batch.step(actions)
            for episode in turn.episodes:
                reward = batch.returns[episode] - paid[episode]
                decisions[episode][-1] = decisions[episode][-1]._replace(reward=float(reward))
            paid[:] = batch.returns
            budget.moves -= len(turn.seats)
        yield from (_Episode(decisions[n], n not in turn.episodes) for n in range(_BATCH))
