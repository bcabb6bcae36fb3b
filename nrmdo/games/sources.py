"""Finds the game's name in a user's arguments, and the file or code that they point to."""

import os
import re
from dataclasses import replace
from typing import Any

import pyspiel

from nrmdo.config.keys import build_config
from nrmdo.config.schema import Config
from nrmdo.config.user_parts import GameFile, UserParts, is_importable
from nrmdo.errors import UsageError
from nrmdo.files import read_limited
from nrmdo.games.catalog import load_game
from nrmdo.games.files.loading import ENDINGS, MAX_FILE_BYTES, file_of
from nrmdo.games.files.tables.data import as_file, is_table
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import SpielGame
from nrmdo.games.openspiel.loading import turn_based
from nrmdo.games.python.checker import QUICK_MOVES, THOROUGH_MOVES, check_states
from nrmdo.games.python.loading import code_game
from nrmdo.games.python.registered import is_registry_id, registered_game
from nrmdo.games.python.validator import Validator
from nrmdo.games.strings import is_zerosum, without_zerosum


def identify(game: Any = None, as_code: bool = False, **parts: Any) -> tuple[str | None, UserParts]:
    """Returns the game's name for a run's config, with the file or module that it names, loaded.

    `as_code` is for a saved run that knows its game as an object, though it may have a name.
    """
    if isinstance(game, os.PathLike):
        game = os.fspath(game)
    elif isinstance(game, pyspiel.Game) and not as_code:
        game = _stock_name(game) or game
    elif is_table(game):
        name, content = as_file(game)
        return name, replace(UserParts.of(**parts), game_file=GameFile(content))
    if isinstance(game, str):
        if is_zerosum(game) and is_importable(inner := without_zerosum(game)):
            return game.strip(), UserParts.of(game=inner, **parts)
        if file := file_of(game):
            content = read_limited(file, "game", MAX_FILE_BYTES)
            return game, replace(UserParts.of(**parts), game_file=GameFile(content))
        if not is_importable(game.strip()):
            _require_no_bare_file(without_zerosum(game.strip()))
            return game, UserParts.of(**parts)
        game = game.strip()
    elif isinstance(game, int | float):
        raise UsageError(f"Bad value {game!r:.80} for game: it should be a name, a file or code.")
    user_parts = UserParts.of(game=game, **parts)
    return user_parts.names.get("game"), user_parts


def default_config(game: Any, as_code: bool = False) -> Config:
    """Returns the settings with which to open a game where there is no run to supply them."""
    name, user_parts = identify(game, as_code)
    return build_config({"algo": "nrmdo", "game": name}).with_user_parts(user_parts)


def _require_no_bare_file(text: str) -> None:
    if text.endswith(".py"):
        raise UsageError(f"Name the game's class or function too, as in {text}:Class.")
    if re.fullmatch(r"[^()]+\.\w+", text) and os.path.isfile(text):  # noqa: PTH113
        raise UsageError(f"The file {text} has no ending that nrmdo reads: {', '.join(ENDINGS)}.")


def _stock_name(spiel: pyspiel.Game) -> str | None:
    """Returns OpenSpiel's name for the game, if loading that name gives the same game."""
    name = str(spiel).removesuffix("()")
    if type(spiel).__module__.partition(".")[0] not in ("pyspiel", "open_spiel"):
        return None
    try:
        named, given = load_game(name), SpielGame(name, turn_based(name, spiel))
        if not isinstance(named, SpielGame) or named.samples_chance:
            return name if isinstance(named, SpielGame) else None
        digests = {check_states(game, Validator(name), QUICK_MOVES) for game in (named, given)}
    except UsageError:
        return None
    return name if len(digests) == 1 else None


def checked_game(game: Any) -> Game:
    """Loads a game. One in a user's code is checked for longer than at an ordinary load."""
    name, user_parts = identify(game)
    if name is None:
        raise UsageError("No game was given.")
    if "game" in user_parts:
        return code_game(name, user_parts["game"], THOROUGH_MOVES)
    if not user_parts.game_file and is_registry_id(name):
        return registered_game(name, THOROUGH_MOVES)
    return load_game(name, user_parts)


def require_parts_in_use(config: Config) -> None:
    has_oracle = config.uses("oracle") and config.oracle == "auto"
    has_matrix = config.uses("payoff") and config.algorithm.is_built_in
    for role, is_used, needed in (
        ("network", config.is_neural, "a neural method, such as nrmdo"),
        ("oracle", has_oracle, "a method with a learned oracle, such as psro, and oracle=auto"),
        ("meta_solver", has_matrix, "psro, which solves a payoff matrix"),
    ):
        if role in config.user_parts and not is_used:
            raise UsageError(f"This run of {config.algo} would ignore your {role}. Use {needed}.")
