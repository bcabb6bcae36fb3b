"""Draws from a NumPy generator inside a function that Numba compiles.

Numba can take the generator itself, but runs Python code to unpack it, and crashes the process if
Ctrl-C arrives just then. Two addresses need no unpacking, and give the same numbers.
"""

import ctypes
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from nrmdo.arrays import Rng

Uniforms: TypeAlias = tuple[int, int]  # where the generator's function is, and its state


def uniforms(rng: Rng) -> Uniforms:
    """Returns the addresses for `next_uniform`. They are valid only while `rng` is alive."""
    interface = rng.bit_generator.ctypes
    function = ctypes.cast(interface.next_double, ctypes.c_void_p).value
    assert function is not None
    return function, interface.state_address


def _typed(_: Any, source: Any) -> Any:
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function, state = (builder.extract_value(arguments[0], n) for n in range(2))
        kind = ir.FunctionType(ir.DoubleType(), [state.type])
        return builder.call(builder.inttoptr(function, kind.as_pointer()), [state])

    return types.float64(source), call


# In a kernel, `next_uniform(uniforms)` does what `rng.random()` does in Python.
next_uniform: Any = intrinsic(_typed)
