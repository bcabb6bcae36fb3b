"""Lists the settings under flat, dotted keys, and validates values into a `Config`."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from nrmdo.config.algorithm import ALGORITHMS, ON_GIVEN_POLICIES, Algorithm
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError, unknown

CODE = "code"  # Under this key, a saved config names the parts that were the user's own.
KEYS: dict[str, FieldInfo] = {}
GROUPS: dict[str, type[BaseModel]] = {}
_SYNONYMS = {
    "lr": "learning_rate", "epsilon": "exploration", "eps": "exploration", "batch": "batch_size",
    "buffer_size": "replay_size", "hidden_sizes": "hidden", "net_arch": "hidden",
    "ent_coef": "entropy", "clip_range": "clip", "n_epochs": "epochs", "algorithm": "algo",
}  # fmt: skip


def _add_keys(model: type[BaseModel], prefix: str = "") -> None:
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            GROUPS[name] = type(field.default)
            _add_keys(GROUPS[name], f"{name}.")
        else:
            KEYS[prefix + name] = field


_add_keys(Config)


def declare(*algorithms: Algorithm) -> None:
    for algorithm in algorithms:
        (ON_GIVEN_POLICIES if algorithm.needs_start else ALGORITHMS)[algorithm.name] = algorithm
        for group in algorithm.settings:
            GROUPS[group.GROUP] = group
            _add_keys(group, f"{group.GROUP}.")


def declared_with(argument: str) -> dict[str, Any]:
    """Returns the keys that were declared with that argument of `setting`, and its values."""
    extras = {key: field.json_schema_extra for key, field in KEYS.items()}
    values = {key: extra[argument] for key, extra in extras.items() if isinstance(extra, dict)}
    return {key: value for key, value in values.items() if value is not None}


def choices(key: str) -> tuple[str, ...]:
    if key == "algo":
        return tuple(ALGORITHMS)
    kind = KEYS[key].annotation
    return get_args(kind) if get_origin(kind) is Literal else ()


def meaning(key: str) -> str:
    options = f" One of: {', '.join(choices(key))}." if choices(key) else ""
    built_in = (algorithm for algorithm in ALGORITHMS.values() if algorithm.is_built_in)
    names = defaultdict[str, list[str]](list)
    for algorithm in built_in:
        if key in algorithm.defaults:
            names[default_text(key, algorithm.defaults)].append(algorithm.name)
    others = "; for ".join(f"{', '.join(algos)}: {value}" for value, algos in names.items())
    return f"{KEYS[key].description}{options}{others and f' For {others}.'}"


def default_text(key: str, defaults: Mapping[str, Any] | None = None) -> str:
    """Formats a setting's default, or the one in an algorithm's `defaults` if it is there."""
    field = KEYS[key]
    default = (defaults or {}).get(key, field.default)
    return "required" if field.is_required() else json.dumps(default).strip('"')


def flatten(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """Turns {"ddqn": {"hidden": ...}} into {"ddqn.hidden": ...}. Dotted keys pass through."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if key in (*GROUPS, *ALGORITHMS) and isinstance(value, Mapping | None):
            entries = {f"{key}.{name}": inner for name, inner in (value or {}).items()}
        elif isinstance(value, Mapping) and key not in (*KEYS, CODE):
            raise unknown("group of settings", key, GROUPS)
        else:
            entries = {str(key): value}
        for name in entries.keys() & flat.keys():
            raise UsageError(
                f"{name} is set twice, in its group and as a dotted key: to {flat[name]!r:.40} "
                f"and to {entries[name]!r:.40}. Keep one."
            )
        flat |= entries
    return flat


def build_config(flat: Mapping[str, Any], algorithm: Algorithm | None = None) -> Config:
    """Validates flat settings. A given `algorithm` is used in place of the one that they name."""
    algorithm = algorithm or _algorithm(flat)
    flat = {**algorithm.defaults, **flat, "algo": algorithm.name}
    nested: dict[str, Any] = {group: {} for group in GROUPS}
    for key, value in flat.items():
        if key not in KEYS and key not in algorithm.defaults:
            raise _unknown_key(key, algorithm)
        group, _, name = key.rpartition(".")
        if key not in KEYS:  # A registered algorithm's setting has the type of its default.
            adapter = TypeAdapter(type(algorithm.defaults[key]))
            value = _validated(adapter.validate_python, value, key, flat)
        elif isinstance(value, str) and value.lower() in choices(key):
            value = value.lower()
        (nested.setdefault(group, {}) if group else nested)[name] = value
    for group, model in GROUPS.items():
        nested[group] = _validated(model.model_validate, nested[group], group, flat)
    config = _validated(Config.model_validate, nested, "", flat)
    config._algorithm = algorithm
    return config


def _algorithm(flat: Mapping[str, Any]) -> Algorithm:
    if "algo" not in flat:
        raise _missing("algo")
    if algorithm := (ON_GIVEN_POLICIES | ALGORITHMS).get(str(flat["algo"]).lower()):
        return algorithm
    raise unknown("algorithm", flat["algo"], ALGORITHMS)


def _validated(validate: Callable[..., Any], value: Any, under: str, flat: dict[str, Any]) -> Any:
    try:
        return validate(value)
    except ValidationError as error:
        problem = error.errors()[0]
    key = ".".join(part for part in (under, *problem["loc"]) if part and isinstance(part, str))
    if problem["type"] == "missing":
        raise _missing(key)
    if key in KEYS and choices(key):
        raise unknown(key, flat[key], choices(key))
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    reason = reason.replace("a valid tuple", "a list, such as [128, 128]")
    about = f" ({KEYS[key].description})" if key in KEYS else ""
    raise UsageError(f"Bad value {flat[key]!r} for {key}: {reason}.{about}")


def _missing(key: str) -> UsageError:
    return UsageError(f"No {key} was given. Pass --{key}, or set it in a config file.")


def _unknown_key(key: str, algorithm: Algorithm) -> UsageError:
    if key in GROUPS:
        members = ", ".join(known for known in KEYS if known.startswith(f"{key}."))
        return UsageError(f"{key!r} is a group of settings. Set one of: {members}.")
    if "\u00a0" in key:
        return UsageError(f"The setting {key!r} has a no-break space in it. Type a plain space.")
    section, dot, name = key.rpartition(".")
    meant = f".{section}{dot}{_SYNONYMS.get(name, name)}"
    if endings := [repr(known) for known in KEYS if f".{known}".endswith(meant)]:
        return UsageError(f"Unknown setting {key!r}. Did you mean {' or '.join(endings)}?")
    return unknown("setting", key, {*KEYS, *algorithm.defaults})


# This declares the built-in algorithms. `import nrmdo` leaves it to us, so that the command line
# handles Ctrl-C before it imports anything slow.
import_module("nrmdo.algorithms.registry")
