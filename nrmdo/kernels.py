"""The decorator for kernels, which are the functions that Numba compiles, and their disk cache.

Numba's own cache notices a change only in the kernel's file, so it runs old code after a change to
a kernel or a constant in another file. Ours names each compiled kernel by a digest of everything
that went into it, so that any number of versions and machines can share one folder.
"""

import hashlib
import inspect
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cache, partial
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar, overload

import llvmlite
import numba
import numpy as np

from nrmdo.caches import kernel_folder
from nrmdo.files import write_atomically

Function = TypeVar("Function", bound=Callable[..., Any])

_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}  # known by their versions
_VERSIONS = (sys.version, llvmlite.__version__, numba.__version__, np.__version__)
_KEPT_SECONDS = 30 * 24 * 3600  # for a kernel's other versions, once a new one is saved


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compiles a function as `numba.njit` does, with the same options, and caches it on disk."""
    if function is None:
        return partial(kernel, **options)
    _file_digest(function.__code__.co_filename)  # Read it now: it may change while we run.
    dispatcher: Any = numba.njit(**options)(function)  # noqa: TID251
    dispatcher._cache = _Cache(dispatcher)
    return dispatcher


class _Cache:
    """Takes the place of a dispatcher's cache.

    It rests on Numba's internals. If those change, or a file is damaged, or the disk is full, the
    kernel is compiled as if there were no cache.
    """

    cache_path = None  # Numba reads this for its statistics.

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            context.refresh()
            saved = pickle.loads(self._path(signature, context.codegen()).read_bytes())
            return CompileResult._rebuild(context, *saved)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if result.library.has_dynamic_globals:  # Their addresses hold only in this process.
                return
            path = self._path(signature, result.codegen)
            write_atomically(path, dumps(result._reduce()))
            for other in path.parent.glob(f"{self._dispatcher.__name__}-*.kernel"):
                if time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                    other.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        flags = [getattr(numba.config, name) for name in ("BOUNDSCHECK", "OPT")]
        inputs = (_VERSIONS, codegen.magic_tuple(), flags, signature, self._dispatcher)
        digest = hashlib.sha256("\n".join(_describe(inputs, set())).encode()).hexdigest()
        return kernel_folder() / f"{self._dispatcher.__name__}-{digest[:32]}.kernel"


@cache
def _file_digest(name: str) -> str:
    with suppress(OSError):
        return hashlib.sha256(Path(name).read_bytes()).hexdigest()
    return ""


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    """Yields all that can affect compiled code, for a value and for whatever it refers to."""
    parts: Any = ()
    if isinstance(value, tuple | list):
        yield f"{len(value)} items {getattr(value, '_fields', '')}"
        parts = value
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        parts = value.co_consts
    elif isinstance(value, numba.types.Type):  # A NamedTuple's type does not print its fields.
        yield str(value)
        parts = [getattr(value, name, None) for name in ("instance_class", "types", "dtype")]
    elif callable(value) and hasattr(value, "__qualname__"):
        module = getattr(value, "__module__", None) or "builtins"
        yield f"{module}.{value.__qualname__}"
        if module.partition(".")[0] not in _LIBRARIES and id(value) not in seen:
            seen.add(id(value))
            parts = _definition(value)
    else:
        yield repr(value)
    for part in parts:
        yield from _describe(part, seen)


def _definition(value: Any) -> list[Any]:
    """Returns what a class or a function is made of, including the globals that it reads."""
    if isinstance(value, EnumMeta):
        return list(value)
    if inspect.isclass(value):
        return [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
    function = inspect.unwrap(value)
    code, names = function.__code__, sorted(_names(function.__code__))
    options = sorted(getattr(value, "targetoptions", {}).items())
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    parts = [_file_digest(code.co_filename), code, options, function.__defaults__, cells]
    scopes = [function.__globals__]
    for scope in scopes:  # A module that it names adds a scope, as in `module.CONSTANT`.
        for found in (scope[name] for name in names if name in scope):
            if not inspect.ismodule(found):
                parts.append(found)
            elif found.__name__.partition(".")[0] in _LIBRARIES:
                parts.append(found.__name__)
            elif not any(vars(found) is other for other in scopes):
                scopes.append(vars(found))
    return parts


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
