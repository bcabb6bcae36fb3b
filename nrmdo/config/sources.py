"""Reads settings from config files and from `--set`."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

import yaml

from nrmdo.config.keys import KEYS, flatten
from nrmdo.errors import UsageError, unknown
from nrmdo.files import read_limited

MAX_FILE_BYTES = 1_000_000
MAX_EXTENDS = 32
MAX_NESTING = 8  # a list in a group of settings is 4 deep


class _Loader(yaml.SafeLoader):
    """Refuses what YAML would let pass in silence, or let grow without bound."""

    _depth = 0

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping, names = super().construct_mapping(node, deep), set()
        for key, _ in node.value:
            if key.value in names:
                _refuse(f"{key.value!r} is set twice", key.start_mark)
            names.add(key.value)
        return mapping

    def compose_node(self, parent: yaml.Node | None, index: yaml.Node | int | None) -> yaml.Node:
        if self.check_event(yaml.AliasEvent):
            _refuse("aliases are not supported", self.get_mark())
        if self._depth == MAX_NESTING:
            _refuse(f"it nests more than {MAX_NESTING} deep", self.get_mark())
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node


def _refuse(problem: str, mark: Any) -> NoReturn:
    raise yaml.MarkedYAMLError(None, None, problem, mark)


def _parse(text: str | bytes, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise UsageError(f"Cannot read {source}{line}: {error.problem}.") from None
    except yaml.YAMLError:
        raise UsageError(f"Cannot read {source}: it is not UTF-8 or UTF-16 text.") from None
    except (ValueError, LookupError, AttributeError, TypeError, OverflowError) as error:
        raise UsageError(f"Cannot read {source}: a value is malformed ({error}).") from None


def _require_plain_spaces(path: Path, content: bytes) -> None:
    """Refuses no-break spaces, which come with text from web pages. YAML takes them for letters."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = content.decode("utf-16" if is_wide else "utf-8", "replace").split("\n")
    for number, line in enumerate(lines, 1):
        if re.match(r"[^#:]*(: *)?[\u00a0\u2007\u202f]", line):
            raise UsageError(
                f"Cannot read {path}, line {number}: it has a no-break space. Type a plain one."
            )


def shipped_configs() -> dict[str, Path]:
    """Returns the files of `configs/`, by their paths in a checkout. A wheel has them too."""
    package = Path(__file__).parent.parent
    root = package if (package / "configs").is_dir() else package.parent
    return {path.relative_to(root).as_posix(): path for path in root.glob("configs/**/*.yaml")}


def read_file(path: Path, within: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Returns the flat settings of a YAML file, laid over those of the file that it `extends`."""
    if not os.path.exists(path):  # noqa: PTH110  (which raises at a name that is too long)
        known = shipped_configs()
        if path.as_posix() not in known:
            beside = [str(other) for other in path.parent.glob("*.yaml")]
            raise unknown("config file", str(path), beside or known)
        path = known[path.as_posix()]
    if path.resolve() in within:
        raise UsageError(f"The config file {path} extends itself.")
    if len(within) > MAX_EXTENDS:
        raise UsageError(f"The config file {within[0]} extends more than {MAX_EXTENDS} others.")
    content = read_limited(path, "config", MAX_FILE_BYTES)
    _require_plain_spaces(path, content)
    settings = _parse(content, str(path))
    if not isinstance(settings, dict | None):
        raise UsageError(f"The config file {path} must hold `key: value` lines.")
    flat = flatten(settings or {})
    if (base := flat.pop("extends", None)) is None:
        return flat
    return read_file(path.parent / str(base), (*within, path.resolve())) | flat


def read_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Turns ["ddqn.hidden=[64,64]"] into {"ddqn.hidden": [64, 64]}."""
    flat = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise UsageError(f"--set takes key=value, not {assignment!r}.")
        is_text = key in KEYS and KEYS[key].annotation is str
        flat[key] = text if is_text else _parse(text, f"the value of {key}")
    return flat
