"""Creates, locks and recognises a run's folder, and reads and writes its `run.json`."""

import itertools
import json
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from nrmdo.config.algorithm import placeholder
from nrmdo.config.keys import CODE, build_config, flatten
from nrmdo.config.schema import Config
from nrmdo.config.sources import MAX_FILE_BYTES
from nrmdo.config.user_parts import START, GameFile, UserParts, is_found_in, is_importable
from nrmdo.errors import UsageError, short_path
from nrmdo.files import PARTIAL, read_limited, write_atomically
from nrmdo.games.files.loading import MAX_MATRIX_BYTES, file_of
from nrmdo.games.game import Game
from nrmdo.migrations import runs as migrations
from nrmdo.migrations.runs import FORMAT_VERSION
from nrmdo.version import VERSION

FORMAT = "nrmdo-run"
METRICS_FILE = "metrics.jsonl"
MANIFEST = "run.json"
_LOCK, _MATRIX = ".lock", "matrix.safetensors"


def make_default_folder(config: Config, parent: Path) -> Path:
    """Creates a folder named for the run in `parent`, with a number if that name is taken."""
    game = re.sub(r"\W+", "_", config.game, flags=re.ASCII).strip("_")[:60]
    name = f"{config.algo}_{game}_seed{config.seed}"
    for number in itertools.count(1):
        path = parent / (name if number == 1 else f"{name}_{number}")
        try:
            path.mkdir(parents=True)
        except FileExistsError:
            if not parent.is_dir():
                raise
        else:
            break
    return path


def require_free(path: Path) -> None:
    shown, advice = short_path(path), "Choose a new or empty folder for --out."
    if (path / MANIFEST).exists():
        raise UsageError(
            f"{shown} already holds a run. Use --resume to continue it, or choose another --out."
        )
    if path.exists() and not path.is_dir():
        raise UsageError(f"{shown} is a file. {advice}")
    # A start that was killed before its first write leaves only these.
    if path.exists() and any(f.name != _LOCK and f.suffix != PARTIAL for f in path.iterdir()):
        raise UsageError(f"{shown} is not empty. {advice}")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other trainers out. The system lets go of the lock when its process dies."""
    with ExitStack() as held:
        with writing_errors(path):
            path.mkdir(parents=True, exist_ok=True)
            try:
                held.enter_context(FileLock(path / _LOCK, timeout=0))
            except Timeout:
                message = f"Another process is training in {short_path(path)}. Stop it, or wait."
                raise UsageError(message) from None
            for leftover in [*path.glob(f".*{PARTIAL}"), *path.glob(f"*/.*{PARTIAL}")]:
                leftover.unlink()
        yield


@contextmanager
def writing_errors(path: Path, kind: type[Exception] = UsageError) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise kind(f"Cannot write to {short_path(path)}: {error.strerror}.") from error


def write_config(path: Path, config: Config, game: Game, distilled_from: str | None = None) -> None:
    file, folders = config.user_parts.game_file, config.user_parts.folders
    # Every setting is spelled out, so that a later release's defaults cannot change the run.
    manifest: dict[str, Any] = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "nrmdo_version": VERSION,
        "game_files": game.files,
        "code": dict(config.user_parts.names),
        "code_digests": dict(config.user_parts.digests),
        "code_folders": {role: _paths_to(folder, path) for role, folder in folders.items()},
        "distilled_from": distilled_from,
        "is_registered": not config.algorithm.is_built_in,
        "shifts_payoffs": bool(file and file.shifts_payoffs),
        "config": config.model_dump(),
    }
    if file and (copy := _game_copy(path, config)):
        for place, content in ((copy, file.content), (path / _MATRIX, file.matrix)):
            if content is not None and not place.exists():
                write_atomically(place, content)
    write_atomically(path / MANIFEST, json.dumps(manifest, indent=2).encode() + b"\n")


def read_config(path: Path) -> Config:
    """Returns the run's config. It has the names of the user's code, but imports none of it."""
    manifest = _read_manifest(path)
    settings, names, algorithm = manifest["config"], manifest["code"], None
    if manifest["is_registered"] and isinstance(algo := settings.get("algo"), str):
        group = settings.pop(algo, {})
        algorithm = placeholder(algo, group if isinstance(group, dict) else {})
    config = build_config(flatten(settings), algorithm)
    if not (isinstance(names, dict) and all(isinstance(name, str) for name in names.values())):
        shown = short_path(path / MANIFEST)
        raise UsageError(f"{shown} is damaged: its code is not a table of names.")
    file = None
    if "game" not in names and (copy := _game_copy(path, config)):
        is_read = (path / _MATRIX).exists()
        matrix = read_limited(path / _MATRIX, "game", MAX_MATRIX_BYTES) if is_read else None
        content = read_limited(copy, "game", MAX_MATRIX_BYTES)
        file = GameFile(content, matrix, bool(manifest["shifts_payoffs"]))
        file = migrations.game_file(config.game, file)
    digests = saved if isinstance(saved := manifest["code_digests"], dict) else {}
    folders = _code_folders(path, manifest)
    return config.with_user_parts(UserParts(file, names, folders=folders, digests=digests))


def manifest_settings(path: Path) -> dict[str, Any] | None:
    """Returns the settings and the names of code in a run's folder or `run.json`, and else None."""
    try:
        file = path / MANIFEST if path.is_dir() else path
        manifest = json.loads(read_limited(file, "config", MAX_FILE_BYTES))
    except (OSError, ValueError, RecursionError):
        return None
    if not (isinstance(manifest, dict) and manifest.get("format") == FORMAT):
        return None
    manifest = _checked(manifest, path)
    code, game = manifest["code"], str(manifest["config"].get("game")).strip()
    if isinstance(code, dict):  # The setting `start` names those policies anyway.
        code = {role: name for role, name in code.items() if not role.startswith(START)}
    if isinstance(code, dict) and is_importable(game):  # It needs trust, listed or not.
        code = code | {"game": game}
    return manifest["config"] | {CODE: code}


def _paths_to(folder: Path, run: Path) -> list[str]:
    """Returns a relative path and an absolute one, since the run may move with or without it."""
    try:
        return [os.path.relpath(folder, run.resolve()), str(folder)]
    except ValueError:  # they are on different drives
        return [str(folder)]


def _code_folders(run: Path, manifest: dict[str, Any]) -> dict[str, Path]:
    saved, folders = manifest["code_folders"], dict[str, Path]()
    for role, name in manifest["code"].items():
        candidates = saved.get(role) if isinstance(saved, dict) else None
        for candidate in candidates if isinstance(candidates, list) else ():
            if isinstance(candidate, str) and is_found_in(run / candidate, name):
                folders.setdefault(role, (run / candidate).resolve())
    return folders


def _game_copy(path: Path, config: Config) -> Path | None:
    """Returns where the run keeps a copy of its game's file, so that it opens after a move."""
    file = file_of(config.game)
    return file and path / f"game{file.suffix.lower()}"


def require_resumable(path: Path) -> None:
    if source := _read_manifest(path)["distilled_from"]:
        shown = short_path(path)
        raise UsageError(f"{shown} is a distilled copy, which cannot train on. Resume {source}.")


def game_files(path: Path) -> Any:
    """Returns the digests of the files or the code that the run's game came from."""
    return _read_manifest(path).get("game_files")


def require_same_game_files(path: Path, game: Game) -> None:
    if game_files(path) != list(game.files):
        shown = short_path(path)
        raise UsageError(f"The game {game.name} has changed since {shown} was trained. Restore it.")


def runs_inside(path: Path) -> list[str]:
    """Returns the runs up to two levels inside a folder that is no run itself."""
    if (path / MANIFEST).exists():
        return []
    found = [*path.glob(f"*/{MANIFEST}"), *path.glob(f"*/seed*/{MANIFEST}")]
    return sorted((str(manifest.parent) for manifest in found), key=_with_numbers)


def _with_numbers(name: str) -> tuple[list[Any], str]:
    """Returns a key that sorts `seed2` before `seed10`."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", name)
    return [float(part) if position % 2 else part for position, part in enumerate(parts)], name


def _read_manifest(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise UsageError(f"The run folder {short_path(path)} does not exist.")
    file = path / MANIFEST
    if not file.is_file():
        inside = runs_inside(short_path(path))
        hint = f" It holds these runs: {', '.join(inside[:10])}." if inside else ""
        raise UsageError(f"{short_path(path)} is not an nrmdo run: it has no {MANIFEST}.{hint}")
    try:
        manifest = json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise UsageError(f"Cannot read {short_path(file)}: {error}.") from None
    return _checked(manifest, path)


def _checked(manifest: Any, path: Path) -> dict[str, Any]:
    shown = short_path(path)
    match manifest:
        case {"format": kind, "format_version": int(version), **rest} if kind == FORMAT:
            if version > FORMAT_VERSION:
                limit = f"this nrmdo reads up to {FORMAT_VERSION}. Upgrade nrmdo."
                raise UsageError(f"{shown} has format version {version}, and {limit}")
            if isinstance(rest.get("config"), dict):
                return migrations.manifest(manifest)
    raise UsageError(f"{shown} is not an nrmdo run: its {MANIFEST} is in another format.")
