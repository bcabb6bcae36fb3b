"""Settings under flat, dotted keys, and the check that turns them into a Config."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from nrmdo.config.learning import SHORTER_RESPONSES
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError, unknown


def _fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _fields(type(field.default), f"{name}.")
        else:
            yield prefix + name, field


KEYS = dict(_fields(Config))
SECTIONS = {key.partition(".")[0] for key in KEYS if "." in key}


def choices(key: str) -> tuple[str, ...]:
    kind = KEYS[key].annotation
    return get_args(kind) if get_origin(kind) is Literal else ()


def meaning(key: str) -> str:
    options = f" One of: {', '.join(choices(key))}." if choices(key) else ""
    return f"{KEYS[key].description}{options}"


def default_text(key: str) -> str:
    field = KEYS[key]
    return "required" if field.is_required() else json.dumps(field.default).strip('"')


def flatten(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """{"ddqn": {"hidden": ...}} -> {"ddqn.hidden": ...}. Dotted keys pass through."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if key in SECTIONS and isinstance(value, Mapping | None):
            flat |= {f"{key}.{name}": inner for name, inner in (value or {}).items()}
        elif isinstance(value, Mapping) and key not in KEYS:
            raise unknown("group of settings", key, SECTIONS)
        else:
            flat[str(key)] = value
    return flat


def build_config(flat: Mapping[str, Any]) -> Config:
    nested: dict[str, Any] = {}
    steps = SHORTER_RESPONSES.get(str(flat.get("algo")))
    defaults = {"response.steps": steps} if steps else {}
    for key, value in {**defaults, **flat}.items():
        if key not in KEYS:
            raise _unknown_key(key)
        section, _, name = key.rpartition(".")
        (nested.setdefault(section, {}) if section else nested)[name] = value
    try:
        return Config.model_validate(nested)
    except ValidationError as error:
        raise _explain(error.errors()[0], flat) from None


def _unknown_key(key: str) -> UsageError:
    if key in SECTIONS:
        members = ", ".join(known for known in KEYS if known.startswith(f"{key}."))
        return UsageError(f"{key!r} is a group of settings. Set one of: {members}.")
    if endings := [repr(known) for known in KEYS if known.endswith(f".{key}")]:
        return UsageError(f"Unknown setting {key!r}. Did you mean {' or '.join(endings)}?")
    return unknown("setting", key, KEYS)


def _explain(problem: Any, flat: Mapping[str, Any]) -> UsageError:
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "missing":
        return UsageError(f"No {key} was given. Pass --{key}, or set it in a config file.")
    value = flat[key]
    if choices(key):
        return unknown("algorithm" if key == "algo" else key, value, choices(key))
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    reason = reason.replace("a valid tuple", "a list, such as [128, 128]")
    return UsageError(f"Bad value {value!r} for {key}: {reason}. ({KEYS[key].description})")
