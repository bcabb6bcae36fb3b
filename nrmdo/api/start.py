"""Opens the policies that `train` is to `start` from."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from nrmdo.api.opponents import profile_in, saved_player
from nrmdo.api.players import Player, flattened, player_of
from nrmdo.config.user_parts import START, UserParts, bare_name, is_importable
from nrmdo.errors import UsageError
from nrmdo.evaluation.bots.stock import is_stock_name
from nrmdo.runs.driver.start import GivenStart, StartingPolicy
from nrmdo.runs.storage.saved import split_suffix


def given_start(start: Any, game: Any, seed: int | None, trust_code: bool) -> GivenStart | None:
    """Opens the argument `start`. With `seed`, a folder of seeds stands for that seed's run."""
    names, players = [], []
    for entry in _entries(start):
        found = [player_of(p, game, None, trust_code) for p in flattened([_of_seed(entry, seed)])]
        names.append(os.fspath(entry) if isinstance(entry, str | os.PathLike) else found[0].name)
        players += found
    return _given(names, players) if players else None


def named_start(names: Any, game: Any, seed: int | None, trust_code: bool) -> GivenStart | None:
    """Opens the setting `start`. Unlike an argument, it imports code only if that is trusted."""
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise UsageError(f"Bad value {names!r:.80} for start: it should be a list of names.")
    players = []
    for name in flattened([_of_seed(name, seed) for name in names]):
        try:
            players.append(saved_player(name, trust_code, game))
        except UsageError as error:
            raise UsageError(f"Pass {name} again, with --start (start=[...]). {error}") from None
    return _given(names, players) if players else None


def start_code(start: Any) -> UserParts:
    """Returns the code among policies that a user passes again, for a saved run."""
    given = given_start(start, None, None, trust_code=False)
    return given.code if given else UserParts()


def _entries(start: Any) -> list[Any]:
    if isinstance(start, list | tuple):
        return [entry for inner in start for entry in _entries(inner)]
    return [] if start is None else [start]


def _of_seed(entry: Any, seed: int | None) -> Any:
    if seed is None or not isinstance(entry, str | os.PathLike):
        return entry
    folder, suffix = split_suffix(os.fspath(entry))
    if (run := Path(folder, f"seed{seed}")).is_dir():
        return f"{run}{suffix}"
    if any(folder.glob("seed*/run.json")):
        raise UsageError(f"With --seeds, each seed starts from its own run, and {run} is missing.")
    return entry


def _given(names: Sequence[str], players: Sequence[Player]) -> GivenStart:
    policies, code = [], dict[str, Any]()
    for player in players:
        role = None
        if player.code is not None and not is_stock_name(player.name):
            role = first = START + bare_name(player.name)
            while role in code:  # All lambdas have one name, for example.
                role = f"{first} {len(code) + 1}" if role == first else f"{role}+"
            code[role] = player.name if is_importable(player.name) else player.code
        kind: Any = "bot" if player.is_bot else "openspiel" if player.reads_states else "other"
        make = partial(profile_in, player)
        policies.append(StartingPolicy(player.name, kind, make, player.encoding, player.run, role))
    return GivenStart(names, policies, UserParts.of(**code))
