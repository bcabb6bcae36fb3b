"""Evaluates RMDO's frequency function m(j), an arithmetic expression in j."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

MAX_LENGTH = 200
_OPERATIONS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
}
_FUNCTIONS: dict[str, Any] = {"min": min, "max": max, "sqrt": math.sqrt, "log": math.log}


def frequency(expression: str, window: int) -> int:
    """Returns m(window), rounded up to at least 1. It runs no code, so any config is safe."""
    if len(expression) > MAX_LENGTH:
        raise ValueError(f"it is longer than {MAX_LENGTH} characters")
    try:
        return max(1, math.ceil(_evaluate(ast.parse(expression.strip(), mode="eval").body, window)))
    except SyntaxError:
        raise ValueError("it is not an expression, such as 10 * 2**j") from None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ValueError(f"it fails at j={window}: {error}") from None


def _evaluate(node: ast.expr, j: int) -> float:
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Name("j"):
            return float(j)
        case ast.IfExp(test, body, otherwise):
            return _evaluate(body if _evaluate(test, j) else otherwise, j)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATIONS:
            return _OPERATIONS[type(op)](_evaluate(operand, j))
        case ast.BinOp(a, op, b) | ast.Compare(a, [op], [b]) if type(op) in _OPERATIONS:
            return _OPERATIONS[type(op)](_evaluate(a, j), _evaluate(b, j))
        case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
            return _FUNCTIONS[name](*(_evaluate(argument, j) for argument in arguments))
    raise ValueError(f"{ast.unparse(node)!r} is not arithmetic on j, or {', '.join(_FUNCTIONS)}")
