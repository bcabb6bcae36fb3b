"""Keeps compiled trees and treeless games on disk, so that each is built only once."""

import hashlib
import logging
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from nrmdo import timing
from nrmdo.arrays import SEATS, Array, Arrays, Floats, PerSeat
from nrmdo.caches import cache_folder
from nrmdo.exact.form import Infosets
from nrmdo.exact.trees.clones import with_clones
from nrmdo.exact.trees.compile import NotCompilable, compile_game
from nrmdo.exact.trees.histories import Histories
from nrmdo.exact.trees.observations import read_observations, require_room, with_features
from nrmdo.exact.trees.tree import Payoffs, Tree, Views
from nrmdo.files import atomically
from nrmdo.games.builtin.copies import ClonedGame
from nrmdo.games.encoded import EncodedGame
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous
from nrmdo.games.states import StateGame

LAYOUT = 4  # raise it with any change to what is cached
_PER_SEAT = {"infosets": Infosets, "views": Views, "payoffs": Payoffs}

log = logging.getLogger(__name__)


def cached_tree(game: Game, max_histories: int) -> Tree:
    """Returns the game's tree, or raises NotCompilable. Either answer is cached."""
    if isinstance(game, EncodedGame):
        tree = cached_tree(game.base, max_histories)
        require_room(tree, game)
        return with_features(tree, game, _observations(game, tree, max_histories))
    if not isinstance(game, StateGame):
        is_discrete = not is_continuous(*game.spaces)
        raise NotCompilable("has no states to walk" if is_discrete else "has continuous actions")
    if isinstance(game, ClonedGame):
        return with_clones(cached_tree(game.base, max_histories), game.clones)
    if game.rules_digest() is None:
        return compile_game(game, max_histories)
    kind = str(max_histories)
    arrays = _cached_or_refused(game, kind, lambda: _flatten(compile_game(game, max_histories)))
    return _unflatten(arrays)


def _observations(game: EncodedGame, tree: Tree, max_histories: int) -> PerSeat[Floats]:
    """Returns each seat's [infosets, F] features in the game's view, without a history."""
    if (viewed := game.viewed) is game.base:
        return tuple(views.features for views in tree.views)
    assert isinstance(viewed, StateGame)
    if viewed.rules_digest() is None:
        return read_observations(viewed, tree)

    def build() -> Arrays:
        return {str(seat): part for seat, part in enumerate(read_observations(viewed, tree))}

    arrays = _cached_or_refused(viewed, f"{max_histories}-{game.encoding.view}", build)
    return tuple(arrays[str(seat)] for seat in SEATS)


def _cached_or_refused(game: StateGame, kind: str, build: Callable[[], Arrays]) -> Arrays:
    """Acts as `cached_arrays`, and also caches a NotCompilable that `build` raises."""

    def attempt() -> Arrays:
        try:
            return build()
        except NotCompilable as reason:
            return {"refusal": _text(str(reason))}

    arrays = cached_arrays(game, kind, attempt)
    if "refusal" in arrays:
        raise NotCompilable(arrays["refusal"].tobytes().decode())
    return arrays


def cached_arrays(game: StateGame, kind: str, build: Callable[[], Arrays]) -> Arrays:
    name = hashlib.sha256(game.identity.encode()).hexdigest()[:32]
    path = cache_folder() / f"{name}-{kind}.safetensors"
    stamp = _text(f"{LAYOUT} {game.rules_digest()}")
    if (arrays := _read(path, stamp)) is not None:
        return arrays
    with timing.uncounted():
        arrays = build() | {"stamp": stamp}
        try:
            with atomically(path) as file:
                file.touch()
                usual = file.stat().st_mode  # safetensors would hide it from other users
                safetensors.numpy.save_file(arrays | {"checksum": _checksum(arrays)}, file)
                file.chmod(usual)
        except (OSError, safetensors.SafetensorError) as error:
            reason = getattr(error, "strerror", error)
            log.warning("Could not cache the compiled game in %s: %s", path.parent, reason)
    return arrays


def _read(path: Path, stamp: Array) -> Arrays | None:
    if not os.path.isfile(path):  # noqa: PTH113  (the folder may be unreadable)
        return None
    problem = "is damaged"
    with suppress(OSError, KeyError, ValueError, safetensors.SafetensorError):
        arrays = safetensors.numpy.load_file(path)
        if np.array_equal(arrays.pop("checksum"), _checksum(arrays)):
            if np.array_equal(arrays["stamp"], stamp):
                return arrays
            problem = "is from another version of OpenSpiel, of nrmdo or of the game"
    log.warning("The cached game %s %s; compiling it again.", path, problem)
    return None


def _text(text: str) -> Array:
    return np.frombuffer(text.encode(), np.uint8)


def _checksum(arrays: dict[str, Any]) -> Array:
    return np.array([zlib.crc32(arrays[name]) for name in sorted(arrays)], np.uint32)


def _flatten(tree: Tree) -> Arrays:
    parts: dict[str, Any] = {"histories": tree.histories}
    parts |= {f"{name}{seat}": getattr(tree, name)[seat] for name in _PER_SEAT for seat in SEATS}
    return {"depth": np.array([tree.depth]), "offset": np.array([tree.offset])} | {
        f"{name}.{field}": np.ascontiguousarray(values)
        for name, part in parts.items()
        for field, values in part._asdict().items()
    }


def _unflatten(arrays: Arrays) -> Tree:
    def part(kind: Any, name: str) -> Any:
        return kind(*(arrays[f"{name}.{field}"] for field in kind._fields))

    per_seat = {
        name: tuple(part(kind, f"{name}{seat}") for seat in SEATS)
        for name, kind in _PER_SEAT.items()
    }
    depth, offset = int(arrays["depth"][0]), float(arrays["offset"][0])
    return Tree(part(Histories, "histories"), depth=depth, offset=offset, **per_seat)
