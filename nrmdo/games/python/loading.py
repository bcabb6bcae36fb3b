"""Loads a game from a user's code: an object, or a function or class that makes one."""

import copy
import inspect
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pyspiel

from nrmdo.errors import UsageError
from nrmdo.games.game import Game
from nrmdo.games.layouts import Layout, layout_of
from nrmdo.games.openspiel.game import SpielGame
from nrmdo.games.openspiel.loading import turn_based
from nrmdo.games.python import checker
from nrmdo.games.python.batches import BatchedGame
from nrmdo.games.python.classes import MEMBERS, ClassGame
from nrmdo.games.python.environments import EnvironmentGame
from nrmdo.games.python.layouts import checked_layout
from nrmdo.games.python.validator import Validator
from nrmdo.games.states import StateGame


class _UsersSpielGame(SpielGame):
    def __init__(self, name: str, source: pyspiel.Game, validator: Validator) -> None:
        super().__init__(name, turn_based(name, source), source)
        self.validator = validator


def code_game(name: str, given: Any, moves: int = checker.QUICK_MOVES) -> Game:
    """Returns the game, once it has passed a check of about `moves` random moves."""
    validator = Validator(name)
    try:
        is_factory = isinstance(given, type | partial) or inspect.isroutine(given)
        first = given() if is_factory else given
        game = _checked(name, first, given if is_factory else None, validator, moves)
        # An environment's wrappers do not pass on attributes that they do not know.
        stated = layout_of(getattr(first, "unwrapped", first))
        # A `layout` of another type is the game's own business, unless it looks meant for us.
        if isinstance(stated, Layout) or (isinstance(stated, dict) and "planes" in stated):
            game.layout = checked_layout(stated, game, validator.fault)  # type: ignore[attr-defined]
        return game
    except UsageError:
        raise
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        raise UsageError(
            f"The game {name} raised {type(error).__name__}: {error} "
            f"({Path(where.filename).name}, line {where.lineno}, in {where.name})"
        ) from error


def _checked(
    name: str, first: Any, factory: Callable[[], Any] | None, validator: Validator, moves: int
) -> Game:
    if hasattr(first, "possible_agents"):
        make = factory or partial(copy.deepcopy, first)
        if make().unwrapped is first.unwrapped:
            validator.fault("is the same environment at each call, where a batch needs new ones")
        environment = EnvironmentGame(name, first, make, validator)
        checker.check_environment(environment, moves)
        environment.files = (environment.identity,)
        if keywords := getattr(make, "keywords", None):  # they may change the rules, not the spaces
            environment.identity += f" {sorted(keywords.items())}"
        return environment
    if not hasattr(first, "player") and {"spaces", "feature_count"} & set(dir(first)):
        batched = BatchedGame(name, first, validator)
        batched.identity = checker.check_batches(batched, moves)
        batched.files = (batched.identity,)
        return batched
    game: StateGame
    if isinstance(first, pyspiel.Game):
        game = _UsersSpielGame(name, first, validator)
    elif missing := [member for member in MEMBERS if not hasattr(first, member)]:
        validator.fault(
            f"is no OpenSpiel game or PettingZoo environment, and lacks {', '.join(missing)}"
        )
    else:
        game = ClassGame(name, first, Validator(name))
        checker.check_start(game, first, factory)
    digest = checker.check_states(game, validator, moves)
    game.identity = str(game.spiel) if game.samples_chance else digest
    game.files = (game.identity,)
    return game
