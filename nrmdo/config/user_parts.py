"""Holds what the user brings to a run: a game's file, and code for a game or for a part.

A run records code by its name and a digest. Nothing here imports a name unless the user has asked.
"""

import ast
import importlib
import inspect
import logging
import os
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from nrmdo.config.code_digest import code_digest
from nrmdo.errors import UsageError

_IMPORTABLE = re.compile(r"(?P<module>[\w.]+|.+?\.py):(?P<attribute>[\w.]+) *(?P<call>\(.*\))?")
START = "start "  # The role of a first member that is code is this, and then the policy's name.
_BY_ROLE = ("names", "objects", "folders", "digests")
_WORDS = {"true": True, "false": False, "none": None}

log = logging.getLogger(__name__)


class GameFile(NamedTuple):
    content: bytes
    matrix: bytes | None = None  # a table as it was read, once it has been
    shifts_payoffs: bool = False  # whether a constant sum is shifted to zero, as by `zerosum`


@dataclass(frozen=True)
class UserParts:
    game_file: GameFile | None = None
    # By role: game, or an argument of `train` such as network. Some may be named but not loaded.
    names: Mapping[str, str] = field(default_factory=dict)
    objects: Mapping[str, Any] = field(default_factory=dict)
    folders: Mapping[str, Path] = field(default_factory=dict)  # where each name was given
    digests: Mapping[str, str] = field(default_factory=dict)  # of each part as its run began
    is_trusted: bool = False  # whether a `.pt2` program that the run holds may be loaded

    @staticmethod
    def of(**given: Any) -> "UserParts":
        """Takes each part as an object, or imports it if the user gave a `module:name`."""
        given = {role: part for role, part in given.items() if part is not None}
        cwd = Path.cwd()  # A module may leave it, when it is imported.
        objects = {r: import_object(p, cwd) if isinstance(p, str) else p for r, p in given.items()}
        for role, part in objects.items():
            if role != "game" and not role.startswith(START) and not callable(part):
                raise UsageError(f"The {role} must be a class or a function, not {part!r}.")
        names = {role: _name(part) for role, part in given.items()}
        folders = {role: cwd for role, name in names.items() if is_importable(name)}
        digests = {role: code_digest(part) for role, part in objects.items()}
        return UserParts(None, names, objects, folders, digests)

    def only(self, is_kept: Callable[[str], bool]) -> "UserParts":
        """Returns these parts, without the roles that are not kept."""
        tables = {name: getattr(self, name) for name in _BY_ROLE}
        kept: Any = {n: {r: v for r, v in t.items() if is_kept(r)} for n, t in tables.items()}
        return replace(self, **kept)

    def __or__(self, other: "UserParts") -> "UserParts":
        """Returns both's parts. Where they have the same role, `other` counts."""
        both: Any = {name: {**getattr(self, name), **getattr(other, name)} for name in _BY_ROLE}
        is_trusted = self.is_trusted or other.is_trusted
        return UserParts(other.game_file or self.game_file, is_trusted=is_trusted, **both)

    def __contains__(self, role: str) -> bool:
        return role in self.names

    def __getitem__(self, role: str) -> Any:
        return self.objects[role] if role in self.objects else _missing(role, self.names[role])

    def part(self, role: str) -> Callable[..., Any] | None:
        """Returns the part, or None if the run has none. An unloaded one raises when called."""
        if role not in self:
            return None
        return self.objects.get(role, partial(_missing, role, self.names[role]))

    def with_code(self, given: "UserParts", trusted: bool) -> "UserParts":
        """Adds to a saved run's parts the code that the user passes again, or trusts it to name."""
        # The run may have kept a copy of a first member, and then needs its code no longer.
        given = given.only(lambda role: role in self or not role.startswith(START))
        for role in given.names.keys() - self.names.keys():
            raise UsageError(f"This run has no {role} of your own, so it cannot take one now.")
        wanted = self.names.keys() - given.names.keys() - self.objects.keys() if trusted else ()
        found = {
            role: import_object(self.names[role], self.folders.get(role))
            for role in wanted
            if is_importable(self.names[role])
        }
        digests = {role: code_digest(part) for role, part in found.items()} | dict(given.digests)
        for role, digest in digests.items():
            if role != "game" and self.digests.get(role, digest) != digest:
                log.warning(
                    "Your %s differs from the one that this run began with, in its code or in the "
                    "values that it reads; or the version of Python does.", role,
                )  # fmt: skip
        game_file = self.game_file
        if game_file and given.game_file:  # to be compared with the run's, and read as that was
            game_file = game_file._replace(content=given.game_file.content)
        names = dict(self.names) | {r: n for r, n in given.names.items() if is_importable(n)}
        objects = {**self.objects, **found, **given.objects}
        folders, is_trusted = {**self.folders, **given.folders}, trusted or given.is_trusted
        return UserParts(game_file, names, objects, folders, self.digests, is_trusted)

    def require_same(self, given: "UserParts") -> None:
        """Refuses a part with another name and other code. A game is known by how it plays."""
        for role in (given.names.keys() & self.names.keys()) - {"game"}:
            old, new = self.names[role], given.names[role]
            if bare_name(old) != bare_name(new) and self.digests.get(role) != given.digests[role]:
                raise UsageError(
                    f"This run began with the {role} {old}, which cannot become {new}. Pass that "
                    "one again, or train a new run."
                )

    def require_all(self) -> None:
        for role in self.names.keys() - self.objects.keys():
            _missing(role, self.names[role])


def _missing(role: str, name: str, *_: object) -> NoReturn:
    trust = ", or allow its import with --trust-code (trust_code=True)"
    raise UsageError(
        f"This run's {role} is {name!r}, which is code, so it was not loaded. Pass it "
        f"again from Python as {role.split()[0]}=...{trust if is_importable(name) else ''}."
    )


def is_importable(text: str) -> bool:
    return _IMPORTABLE.fullmatch(text) is not None


def is_found_in(folder: Path, text: str) -> bool:
    """Returns whether the file or module that `text` names is in that folder."""
    if (parts := _IMPORTABLE.fullmatch(text)) is None:
        return False
    module = parts["module"]
    top = module.partition(".")[0]
    names = [module] if module.endswith(".py") else [top, f"{top}.py"]
    return any(os.path.exists(folder / name) for name in names)  # noqa: PTH110  (which can raise)


def import_object(text: str, start: Path | None = None) -> Any:
    """Imports `module:name` or `file.py:name`. It also looks in `start`, or the working folder."""
    start = start or Path.cwd()
    parts = _IMPORTABLE.fullmatch(text)
    if parts is None:
        raise UsageError(f"Cannot import {text!r}: write module:name or file.py:name.")
    positional, keywords = call_arguments(text, parts["call"] or "")
    file = (start / parts["module"]).resolve() if parts["module"].endswith(".py") else None
    if (folder := str(file.parent if file else start)) not in sys.path:
        sys.path.append(folder)
    try:
        module = importlib.import_module(file.stem if file else parts["module"])
        if file and Path(getattr(module, "__file__", None) or "").resolve() != file:
            raise ImportError(f"that name leads to {module}. Check the path, or rename the file")
        found: Any = reduce(getattr, parts["attribute"].split("."), module)
        return partial(found, *positional, **keywords) if parts["call"] else found
    except Exception as error:
        raise UsageError(f"Cannot import {text}: {type(error).__name__}: {error}") from error


def call_arguments(text: str, call: str) -> tuple[list[Any], dict[str, Any]]:
    """Parses "(4, wild=True, deck=short)" without running code. A bare word is a string."""

    def value(node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return _WORDS.get(node.id.lower(), node.id)
        return ast.literal_eval(node)

    with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        match ast.parse(f"f{call or '()'}", mode="eval").body:
            case ast.Call(ast.Name(), positional, named) if all(keyword.arg for keyword in named):
                keywords = {str(keyword.arg): value(keyword.value) for keyword in named}
                if len(keywords) == len(named):
                    return list(map(value, positional)), keywords
    raise UsageError(
        f"Cannot read the arguments of {text!r:.200}. Give each once, as a number, a word, a "
        "quoted text or a list: Game(cards=4, wild=True)."
    )


def bare_name(name: str) -> str:
    """Returns a part's name and arguments without its module, since code may move to another."""
    parts = _IMPORTABLE.fullmatch(name)
    return parts["attribute"].split(".")[-1] + (parts["call"] or "") if parts else name.strip("<>")


def _name(part: Any) -> str:
    """Returns `module:name` if importing that gives `part` back, else a label like `<lambda>`."""
    if isinstance(part, str):
        return part
    if not (inspect.isclass(part) or inspect.isfunction(part)):
        return f"<{type(part).__name__} object>"
    name = f"{part.__module__}:{part.__qualname__}"
    is_found = is_importable(name) and part.__module__ != "__main__"
    return name if is_found else f"<{part.__name__.strip('<>')}>"
