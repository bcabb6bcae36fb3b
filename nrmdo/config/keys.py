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
_ALSO_CALLED = {
    "lr": "learning_rate", "epsilon": "exploration", "eps": "exploration", "batch": "batch_size",
    "buffer_size": "replay_size", "hidden_sizes": "hidden", "net_arch": "hidden",
    "ent_coef": "entropy", "clip_range": "clip", "n_epochs": "epochs", "algorithm": "algo",
}  # fmt: skip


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
    steps = SHORTER_RESPONSES.get(str(flat.get("algo")).lower())
    defaults = {"response.steps": steps} if steps else {}
    for key, value in {**defaults, **flat}.items():
        if key not in KEYS:
            raise _unknown_key(key)
        if isinstance(value, str) and value.lower() in choices(key):
            value = value.lower()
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
    if "\u00a0" in key:
        return UsageError(f"The setting {key!r} has a no-break space in it. Type a plain space.")
    section, dot, name = key.rpartition(".")
    meant = f".{section}{dot}{_ALSO_CALLED.get(name, name)}"
    if endings := [repr(known) for known in KEYS if f".{known}".endswith(meant)]:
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
