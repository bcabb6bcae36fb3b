"""Opens whatever a user passes as a policy, and finds the game in which to judge it."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pyspiel

from nrmdo.api.bots import Bot
from nrmdo.api.run import Run, load_run
from nrmdo.config.encoding import PLAIN, Encoding
from nrmdo.config.user_parts import import_object, is_importable
from nrmdo.errors import UsageError, whole_number
from nrmdo.evaluation.approximate import unbinned
from nrmdo.evaluation.bots.playing import context_for_bot
from nrmdo.evaluation.bots.stock import is_stock_name
from nrmdo.evaluation.external.functions import function_profile
from nrmdo.evaluation.external.openspiel import on_spiel_states, openspiel_profile
from nrmdo.evaluation.external.tables import table_profile
from nrmdo.exports.strategy import strategy_names
from nrmdo.games.catalog import load_game
from nrmdo.games.game import Game
from nrmdo.games.sources import default_config
from nrmdo.policies.policy import UNIFORM, Profile
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.folder import read_config, runs_inside
from nrmdo.runs.storage.saved import SavedRun, evaluation_config, split_suffix

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Player:
    """A saved run, or else a policy from which `make` builds a profile once the game is known."""

    name: str
    run: SavedRun | None = None
    make: Callable[[GameContext], Profile] = lambda context: UNIFORM
    is_bot: bool = False
    reads_states: bool = False  # whether it needs OpenSpiel's states
    file_encoding: Encoding = PLAIN  # that of an exported network
    code: Any = None  # the bot, function or OpenSpiel policy itself

    @property
    def encoding(self) -> Encoding:
        return self.run.config.encoding if self.run else self.file_encoding


def flattened(policies: Sequence[Any]) -> list[Any]:
    """Replaces each list, and each folder of runs, by the policies that it holds."""
    found = []
    for policy in policies:
        if isinstance(policy, list | tuple):
            found += flattened(policy)
        elif isinstance(policy, str | os.PathLike) and policy != "random":
            folder, suffix = split_suffix(os.fspath(policy))
            found += [run + suffix for run in runs_inside(folder)] or [policy]
        else:
            found.append(policy)
    return found


def player_of(policy: Any, game: Any, iteration: int | None, trust_code: bool) -> Player:
    """Opens a policy of any kind. A run whose game is code is given `game` as that code."""
    iteration = None if iteration is None else whole_number("iteration", iteration, 0)
    if isinstance(policy, Run):
        saved = policy._saved if iteration is None else policy._saved.as_of(iteration)
        return Player(f"{policy.path}{saved.suffix}", saved)
    if isinstance(policy, str | os.PathLike):
        return _from_text(os.fspath(policy), game, iteration, trust_code)
    return _from_code(getattr(policy, "__name__", type(policy).__name__), policy)


def _from_text(name: str, game: Any, iteration: int | None, trust_code: bool) -> Player:
    path, kind = Path(name), Path(name).suffix.lower()
    if name == "random":
        return Player(name)
    if is_stock_name(name):
        return _from_code(name, Bot(name))
    if kind in (".csv", ".json") and not path.is_dir():
        return Player(name, make=partial(table_profile, path))
    if kind == ".pt2" and not path.is_dir():
        from nrmdo.evaluation.external import programs  # which imports torch

        make = partial(programs.program_profile, path, trust_code)
        return Player(name, make=make, file_encoding=programs.program_encoding(path))
    if is_importable(name) and not path.exists():
        return _from_code(name, import_object(name))
    if path.is_file():
        raise UsageError(f"{name} is no policy that can be judged: use a .csv, .json or .pt2 file.")
    is_code = game is not None and "game" in read_config(split_suffix(name)[0]).user_parts
    run = load_run(name, iteration=iteration, game=game if is_code else None, trust_code=trust_code)
    return Player(name, run._saved)


def _from_code(name: str, policy: Any) -> Player:
    if isinstance(policy, Bot):
        name = name if is_importable(name) else policy._name  # by which a resumed run finds it
        is_bot = policy._needs_states
        return Player(name, make=lambda c: policy._profile(c.game), is_bot=is_bot, code=policy)
    if issubclass(policy if isinstance(policy, type) else type(policy), pyspiel.Bot):
        advice = "as nrmdo.Bot(make), where make(seat) builds a new one"
        raise UsageError(f"Pass the bot {name} {advice}.")
    if hasattr(policy, "action_probabilities"):
        return Player(
            name, make=partial(openspiel_profile, policy, name), reads_states=True, code=policy
        )
    if not callable(policy):
        raise UsageError(
            f'{policy!r:.80} is no policy. Pass a run, a path, "random", an OpenSpiel policy, a '
            "bot, or a function f(features, legal, seat)."
        )
    return Player(name, make=partial(function_profile, policy, name), code=policy)


def in_shared_game(
    players: Sequence[Player],
    game: Any,
    of_run: Callable[[SavedRun], Profile] = lambda run: run.profile,
) -> tuple[GameContext, list[Profile]]:
    """Returns the game that all the players play, and each one's profile in it."""
    runs = {player.name: player.run for player in players if player.run}
    for name, run in runs.items():
        if run.seat is not None:
            log.info("%s has only seat %d. The run's output plays the other.", name, run.seat)
    games = {name: run.game for name, run in runs.items()}
    configs = [run.config for run in runs.values()]
    if game is not None:
        given = default_config(game, any("game" in config.user_parts for config in configs))
        configs = configs or [given]
        games["the game argument"] = load_game(given.game, given.user_parts)
    if not games:
        advice = "add --game (game=...)"
        raise UsageError(f"{players[0].name} needs a run to play against, or the game: {advice}.")
    # A binned game meets a continuous one in the latter. Workers build their game from the config,
    # so they cannot play it then.
    is_replaced = len({loaded.identity for loaded in games.values()}) > 1
    if is_replaced:
        games = {name: unbinned(loaded, ())[0] for name, loaded in games.items()}
    require_same_game(games)
    first, shared = next(iter(games.items()))
    if len(players) == 1 and runs and shared is runs[first].game:
        return runs[first].context, [of_run(runs[first])]
    limits = {k: max(getattr(c, k) for c in configs) for k in ("max_histories", "max_infosets")}
    limits |= {"shards": 1} if is_replaced else {}
    config = evaluation_config(configs[0]).model_copy(update=limits)
    config = config.with_encoding(Encoding.covering(player.encoding for player in players))
    are_bots = all(player.is_bot for player in players)
    context = (context_for_bot if are_bots else GameContext)(config, shared)
    if context.tree is None and any(player.reads_states for player in players):
        on_states = config.model_copy(update={"max_histories": 0, "shards": 1})
        context = GameContext(on_states, on_spiel_states(shared))

    def profile(player: Player) -> Profile:
        if player.run is None:
            return player.make(context.encoded_as(player.encoding))
        if player.run.game.identity == shared.identity:
            return of_run(player.run)
        return unbinned(player.run.game, of_run(player.run))[1]

    return context, [context.adapted(profile(player), player.encoding) for player in players]


def require_same_game(games: Mapping[str, Game]) -> None:
    """Refuses games that differ. Each is given under the name of who plays it."""
    (first, shared), *others = games.items()
    for name, other in others:
        if other.identity != shared.identity:
            raise UsageError(
                f"{first} plays {shared.name} and {name} plays {other.name}: policies of different "
                "games cannot meet."
            )
        _require_same_order(shared, other, f"{first} and {name}")


def _require_same_order(one: Game, other: Game, who: str) -> None:
    """Refuses two matrices with equal payoffs that give one strategy's name to different rows."""
    for ours, theirs in zip(strategy_names(one), strategy_names(other), strict=False):
        if ours != theirs and sorted(ours) == sorted(theirs):
            raise UsageError(
                f"{who} list their strategies in different orders. Export a run as .csv, and "
                "judge that file: its actions go by name."
            )
