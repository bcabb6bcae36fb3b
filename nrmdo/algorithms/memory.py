"""A method keeps a dataclass between iterations, which a checkpoint holds as named arrays.

| a field `x` that is | is kept under |
|---|---|
| an array or a number | `x` |
| a dict of arrays | `x/NAME` |
| a dataclass | the names of its own fields |
| a tuple of arrays | `x_0`, `x_1`, ... |
| a tuple of dicts or dataclasses | `x_0/NAME`, ... |

So the fields' names are part of the format on disk. One that a checkpoint lacks has its default.
"""

import itertools
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from nrmdo.arrays import Array, select_prefix, with_prefix

Memory = TypeVar("Memory")
UNSAVED = {"saved": False}  # The metadata of a field that can be worked out again.


def packed(memory: Any) -> dict[str, Array]:
    if memory is None or isinstance(memory, Mapping):
        return dict(memory or {})
    arrays: dict[str, Array] = {}
    for field in fields(memory):
        value = getattr(memory, field.name)
        if field.metadata == UNSAVED:
            continue
        if is_dataclass(value):
            arrays |= packed(value)
        elif isinstance(value, tuple):
            for number, item in enumerate(value):
                arrays |= _packed_item(f"{field.name}_{number}", item)
        elif not isinstance(value, int | float) or value != field.default:
            arrays |= _packed_item(field.name, value)
    return arrays


def _packed_item(name: str, value: Any) -> dict[str, Array]:
    if isinstance(value, np.ndarray | int | float):
        return {name: np.atleast_1d(value)}
    return with_prefix(name, packed(value))


def unpacked(kind: type[Memory], arrays: Mapping[str, Array]) -> Memory:
    values: dict[str, Any] = {}
    for name, hint in get_type_hints(kind).items():
        if isinstance(hint, type) and is_dataclass(hint):
            values[name] = unpacked(hint, arrays)
        elif get_origin(hint) is tuple:
            items = (_item(get_args(hint)[0], f"{name}_{n}", arrays) for n in itertools.count())
            values[name] = tuple(itertools.takewhile(lambda item: item is not None, items)) or None
        else:
            values[name] = _item(hint, name, arrays)
    return kind(**{name: value for name, value in values.items() if value is not None})


def _item(hint: Any, name: str, arrays: Mapping[str, Array]) -> Any:
    if name in arrays:
        return hint(arrays[name][0]) if hint in (bool, int, float) else arrays[name]
    inner = select_prefix(name, arrays) or None
    is_nested = isinstance(hint, type) and is_dataclass(hint)
    return unpacked(hint, inner) if inner and is_nested else inner
