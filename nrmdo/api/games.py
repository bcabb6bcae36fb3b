"""Defines `nrmdo.catalog` and `nrmdo.check_game`."""

import inspect
import logging
from typing import Any

from nrmdo.algorithms.loop import make_recipe
from nrmdo.config.algorithm import ALGORITHMS
from nrmdo.config.keys import build_config
from nrmdo.errors import UsageError
from nrmdo.games.builtin.papers import GAMES
from nrmdo.games.catalog import ALIASES, openspiel_names
from nrmdo.games.files.loading import ENDINGS
from nrmdo.games.layouts import layout_of
from nrmdo.games.notes import thorough_notes
from nrmdo.games.sources import checked_game, default_config
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.context import GameContext

log = logging.getLogger(__name__)


def catalog(game: Any = None) -> dict[str, Any]:
    """Return what there is to choose from. `algorithms` maps each name to a summary.

    With a `game`, it has only the algorithms that support it, and `description` says how the game
    is played and judged. Without, `games`, `openspiel_games` and `file_endings` list the games.

    Example:
        print(list(nrmdo.catalog("kuhn_poker")["algorithms"]))
    """
    summaries = {name: algorithm.summary for name, algorithm in ALGORITHMS.items()}
    if game is not None:
        context = GameContext(default_config(game))
        supported = {algo: text for algo, text in summaries.items() if _supports(algo, context)}
        return {"description": context.describe(), "algorithms": supported}
    games = list(ALIASES)
    for name, build in GAMES.items():
        defaults = inspect.signature(build).parameters.values()
        games.append(f"{name}({','.join(f'{p.name}={p.default}' for p in defaults)})")
    listed = {"games": games, "openspiel_games": openspiel_names(), "file_endings": list(ENDINGS)}
    return {"algorithms": summaries} | listed


def _supports(algo: str, context: GameContext) -> bool:
    """Tries to set the algorithm up on the game, so that the answer cannot go stale."""
    try:
        make_recipe(build_config({"algo": algo, "game": context.game.name}), Workers(context))
    except UsageError:
        return False
    return True


def check_game(game: Any) -> list[str]:
    """Play a game at random, and raise a UsageError that names what is wrong with it.

    Logs and returns a warning for each thing that is allowed, but could keep a network from
    learning the game, such as an observation that forgets.

    Example:
        nrmdo.check_game("kuhn_poker")
    """
    checked = checked_game(game)
    first, second = checked.spaces
    actions = first if first == second else f"{first} and {second}"
    log.info("It has %d features, and the actions %s.", checked.feature_count, actions)
    if layout := layout_of(checked):
        log.info("Its layout has %s.", layout.summary())
    notes = thorough_notes(checked)
    for note in notes:
        log.warning("%s", note)
    return notes
