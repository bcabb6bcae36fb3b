"""Loads an OpenSpiel game, with errors that a user can act on."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyspiel

from nrmdo.errors import UsageError
from nrmdo.games.strings import is_zerosum, zerosum_advice

MAX_WIDTH = 250_000
ZERO_SUM = (pyspiel.GameType.Utility.ZERO_SUM, pyspiel.GameType.Utility.CONSTANT_SUM)


@contextmanager
def silenced() -> Iterator[None]:
    """Hides standard error, to which OpenSpiel's C++ prints each error that it also raises."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as sink:
            os.dup2(sink.fileno(), 2)
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


@contextmanager
def loading(name: str) -> Iterator[None]:
    try:
        with silenced():
            yield
    except UsageError:
        raise
    except Exception as error:  # C++ exceptions arrive as many Python types
        reason = " ".join(str(error).split())[:400]
        raise UsageError(f"OpenSpiel cannot load {name!r}: {reason}") from error


def load_turn_based(name: str, description: dict[str, Any]) -> tuple[pyspiel.Game, pyspiel.Game]:
    """Returns the game's turn-based form, and the game as it was loaded, to be kept alive."""
    with loading(name):
        if description["name"] == "zerosum" and "game" in description:
            # OpenSpiel's wrapper would lose the observations of a game that is written in Python.
            inner = _load(description["game"])
            if is_in_python(inner) and inner.get_type().utility not in ZERO_SUM:
                return turn_based(name, inner), inner
        game = _load(description)
        return turn_based(name, game), game


def _load(description: dict[str, Any]) -> pyspiel.Game:
    parameters = dict(description)
    return pyspiel.load_game(parameters.pop("name"), parameters)


def is_in_python(game: pyspiel.Game) -> bool:
    return not type(game).__module__.startswith("pyspiel")


def turn_based(name: str, game: pyspiel.Game) -> pyspiel.Game:
    _require_two_player_zero_sum(name, game)
    _require_width(name, game)
    if game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS:
        game = pyspiel.convert_to_turn_based(game)
    game.new_initial_state()
    return game


def _require_width(name: str, game: pyspiel.Game) -> None:
    """Refuses a huge game before any state is made, since one state could fill the memory."""
    kind, shape = game.get_type(), []
    if kind.provides_information_state_tensor:
        shape = game.information_state_tensor_shape()
    elif kind.provides_observation_tensor:
        shape = game.observation_tensor_shape()
    if not all(0 <= size <= MAX_WIDTH for size in (game.num_distinct_actions(), math.prod(shape))):
        raise UsageError(f"{name} has more than {MAX_WIDTH:,} actions or features.")


def _require_two_player_zero_sum(name: str, game: pyspiel.Game) -> None:
    # The loaded game's type, not the registered one: it can depend on the parameters.
    if game.num_players() != 2:
        raise UsageError(
            f"{name} is a {game.num_players()}-player game; nrmdo needs a two-player zero-sum one."
        )
    if game.get_type().utility not in ZERO_SUM and not is_zerosum(name):
        raise UsageError(f"{name} is not zero-sum or constant-sum. {zerosum_advice(name)}.")


def with_defaults(description: dict[str, Any]) -> dict[str, Any]:
    """Returns the description with every parameter spelled out."""
    name = description["name"]
    kind = next(kind for kind in pyspiel.registered_games() if kind.short_name == name)
    return kind.parameter_specification | {
        key: with_defaults(value) if isinstance(value, dict) else value
        for key, value in description.items()
    }


def reseeded(description: dict[str, Any], seed: int) -> dict[str, Any]:
    """Returns the description with `seed` for each random generator inside the game."""
    changed = dict(description)
    for key, value in with_defaults(description).items():
        if key in ("seed", "rng_seed"):
            changed[key] = seed
        elif isinstance(value, dict) and key in description:
            changed[key] = reseeded(description[key], seed)
    return changed
