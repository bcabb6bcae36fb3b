"""From a user's arguments to what they bring: a game's file, and code."""

import os
from dataclasses import replace
from typing import Any

from nrmdo.config.brought import Brought, is_importable
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.games.catalog import load_game
from nrmdo.games.game import Game
from nrmdo.games.own.checker import THOROUGH_MOVES
from nrmdo.games.own.code import code_game
from nrmdo.games.own.files import file_of, read_game_file


def bring(game: Any = None, **parts: Any) -> tuple[str | None, Brought]:
    """The game as a run's config names it. Reads the file or imports the module that it names."""
    if isinstance(game, os.PathLike):
        game = os.fspath(game)
    if isinstance(game, str):
        if file := file_of(game):
            return game, replace(Brought.of(**parts), game_file=read_game_file(file))
        if not is_importable(game.strip()):
            return game, Brought.of(**parts)
        game = game.strip()
    elif isinstance(game, int | float | list | dict):
        raise UsageError(f"Bad value {game!r:.80} for game: it should be a name, a file or code.")
    brought = Brought.of(game=game, **parts)
    return brought.names.get("game"), brought


def checked_game(game: Any) -> Game:
    """Code is played for longer than at each load."""
    name, brought = bring(game)
    if name is None:
        raise UsageError("No game was given.")
    if "game" in brought:
        return code_game(name, brought["game"], THOROUGH_MOVES)
    return load_game(name, brought)


def require_parts_in_use(config: Config) -> None:
    has_oracle = config.is_neural and config.oracle == "auto" and config.algo != "neural_regret"
    for role, is_used, needed in (
        ("network", config.is_neural, "a neural method, such as nrmdo"),
        ("oracle", has_oracle, "a method with a learned oracle, such as psro, and oracle=auto"),
        ("meta_solver", config.uses("payoff"), "psro, which solves a payoff matrix"),
    ):
        if role in config.brought and not is_used:
            raise UsageError(f"This run of {config.algo} would ignore your {role}. Use {needed}.")
