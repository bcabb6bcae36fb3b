"""Opens the policies that `train` is to `start` from."""

import os
from collections.abc import Mapping, Sequence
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

_SEED = "{seed}"  # stands for the run's seed, so that all the seeds have the same setting


def given_start(start: Any, game: Any, seed: int | None, trust_code: bool) -> GivenStart | None:
    """Opens the argument `start`. With `seed`, a folder of seeds stands for that seed's run."""
    names, players = [], []
    for entry in (_for_each_seed(entry, seed) for entry in _entries(start)):
        is_name = isinstance(entry, str | os.PathLike)
        inside = flattened([_with_seed(os.fspath(entry), seed) if is_name else entry])
        found = [player_of(policy, game, None, trust_code) for policy in inside]
        names.append(os.fspath(entry) if is_name else found[0].name)
        players += found
    return _given(names, players) if players else None


def named_start(
    settings: Mapping[str, Any], game: Any, seed: int | None, trust_code: bool
) -> GivenStart | None:
    """Opens the setting `start`. Unlike an argument, it imports code only if that is trusted."""
    names = settings.get("start", ())
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise UsageError(f"Bad value {names!r:.80} for start: it should be a list of names.")
    names, players = [_for_each_seed(name, seed) for name in names], []
    for name in flattened([_with_seed(name, settings.get("seed", 0)) for name in names]):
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


def _with_seed(name: str, seed: object) -> str:
    return name if seed is None else name.replace(_SEED, str(seed))


def _for_each_seed(entry: Any, seed: int | None) -> Any:
    """Turns a folder of seeds into the name of each seed's own run, if there are `seeds`."""
    if seed is None or not isinstance(entry, str | os.PathLike):
        return entry
    folder, suffix = split_suffix(os.fspath(entry))
    if (run := Path(folder, f"seed{seed}")).is_dir():
        return f"{Path(folder, 'seed' + _SEED)}{suffix}"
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
