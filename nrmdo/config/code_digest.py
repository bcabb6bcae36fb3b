"""Identifies a user's function, class or object by its code and by the values that it reads.

Names are not enough: all lambdas share one, and so do all instances of a class. A digest is the
same in every process and file, and after a comment is edited. It comes from bytecode, so it
differs between minor versions of Python.
"""

import dis
import hashlib
import inspect
import itertools
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

_MAX_DEPTH = 12
_VARIABLES = ("LOAD_GLOBAL", "LOAD_DEREF")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_ASSIGNMENTS = ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")
_MUTATORS = ("add", "append", "clear", "extend", "insert", "pop", "setdefault", "update")


def code_digest(part: Any) -> str:
    """Returns twelve hexadecimal digits. Variables that the code itself changes do not count."""
    description = _describe(getattr(part, "unwrapped", part), ())
    return hashlib.sha256(repr(description).encode()).hexdigest()[:12]


def _describe(value: Any, parents: tuple[int, ...]) -> Any:
    """Returns nested lists of texts, which hold no address and no order left to hashing."""
    if id(value) in parents or len(parents) > _MAX_DEPTH:
        return "..."
    describe = partial(_describe, parents=(*parents, id(value)))
    if isinstance(value, str | bytes | int | float | None):
        return repr(value)
    if isinstance(value, list | tuple):
        return list(map(describe, value))
    if isinstance(value, set | frozenset | Mapping):
        items = value.items() if isinstance(value, Mapping) else value
        return sorted(map(describe, items), key=repr)
    if isinstance(value, partial):
        return describe([value.func, value.args, value.keywords])
    if inspect.ismethod(value):
        return describe([value.__func__, value.__self__])
    if isinstance(value, property | staticmethod | classmethod):
        return describe(value.fget if isinstance(value, property) else value.__func__)
    if isinstance(value, CodeType):
        return [[step.opname, describe(step.argval)] for step in dis.get_instructions(value)]
    if inspect.isfunction(value) and _is_users(value):
        defaults = value.__defaults__, value.__kwdefaults__
        return describe([value.__code__, defaults, list(_values_read(value))])
    if inspect.isclass(value) and _is_users(value):
        return describe([_members(value), value.__bases__])
    if hasattr(value, "__qualname__") or inspect.ismodule(value):  # a library's, or a decorated one
        return describe([getattr(value, key, None) for key in ("__name__", "__wrapped__")])
    with suppress(Exception):
        if hasattr(value, "__array__"):
            array = np.asarray(value.detach().cpu().double() if hasattr(value, "detach") else value)
            return [array.shape, hashlib.sha256(array.astype(float).tobytes()).hexdigest()]
        if hasattr(value, "state_dict"):  # a torch module
            return describe([type(value), _attributes(value), value.state_dict()])
    if _is_users(type(value)) or not parents:
        return describe([type(value), _attributes(value)])
    return type(value).__name__ if " at 0x" in (text := repr(value)) else text


def _is_users(definition: Any) -> bool:
    """Tells a user's function or class from those of Python and of installed packages."""
    package = (definition.__module__ or "").partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    is_installed = "site-packages" in file or "dist-packages" in file
    return not (is_installed or package == "nrmdo" or package in sys.stdlib_module_names)


def _members(cls: type) -> dict[str, Any]:
    """Returns a class's own methods and constants."""
    changed = _changed_by_methods(cls)
    return {
        name: member
        for name, member in vars(cls).items()
        if name not in changed and (inspect.isfunction(member) or not name.startswith("__"))
    }


def _attributes(instance: Any) -> dict[str, Any]:
    """Returns the attributes of an object that its methods leave as they were constructed."""
    names = {*getattr(instance, "__dict__", ()), *getattr(instance, "__slots__", ())}
    names -= _changed_by_methods(type(instance))
    return {name: getattr(instance, name, None) for name in names}


def _changed_by_methods(cls: type) -> set[str]:
    return {
        name
        for base in cls.__mro__
        for method in vars(base).values()
        if inspect.isfunction(method) and not method.__name__.endswith("init__")
        for name in _changed_names(method.__code__, ("STORE_ATTR",))
    }


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yields the instructions of a function and of the functions that are nested in it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _changed_names(code: CodeType, assignments: tuple[str, ...] = _ASSIGNMENTS) -> set[str]:
    """Returns the names that the code assigns to or adds to: counters, logs and caches."""
    steps = list(_instructions(code))
    changed = {step.argval for step in steps if step.opname in assignments}
    starts = [step.positions and step.positions[::2] for step in steps]
    indexed = {at for step, at in zip(steps, starts, strict=True) if step.opname == "STORE_SUBSCR"}
    for (step, following), start in zip(itertools.pairwise(steps), starts, strict=False):
        is_mutated = following.opname in _ATTRIBUTES and following.argval in _MUTATORS
        if step.opname in _VARIABLES + _ATTRIBUTES and (is_mutated or start in indexed):
            changed.add(step.argval)
    return changed


def _values_read(function: Any) -> Iterator[Any]:
    """Yields what a function reads from outside. Of `args.rate` it yields only that attribute."""
    code, scope = function.__code__, dict(function.__globals__)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the variable has no value yet
            scope[name] = cell.cell_contents
    steps, changed = list(_instructions(code)), _changed_names(code)
    for position, step in enumerate(steps):
        is_outer = step.opname == "LOAD_GLOBAL" or step.argval in code.co_freevars
        if step.opname not in _VARIABLES or not is_outer or step.argval in changed:
            continue
        value = scope.get(step.argval)
        with suppress(Exception):
            for following in steps[position + 1 :]:
                if following.opname in _ATTRIBUTES:
                    attribute = getattr(value, following.argval)
                    if inspect.isbuiltin(attribute) and not inspect.ismodule(value):
                        break  # as in `weights.copy()`, where the weights are what counts
                    value = None if following.argval in changed else attribute
                elif following.opname == "LOAD_CONST" and isinstance(value, dict):
                    value = value.get(following.argval, value)
                else:
                    break
        yield value
