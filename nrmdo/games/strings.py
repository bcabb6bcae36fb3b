"""Parses game strings: `name` or `name(key=value,...)`. A value may be a game string itself."""

import math
import re
from collections.abc import Mapping
from typing import Any

from nrmdo.errors import UsageError, unknown

MAX_NESTING = 16
_CALL = re.compile(r"\s*([\w.-]+)\s*(?:\((.*)\)\s*)?", re.DOTALL)
_ZEROSUM = re.compile(r"\s*zerosum\s*\(\s*game\s*=\s*(.*?)[\s,]*\)\s*", re.DOTALL)
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_EXPECTED = {bool: "True or False", int: "a whole number", float: "a number"}


def parse(text: str) -> tuple[str, dict[str, str]]:
    """Returns the game's name and its parameters, whose values are still text."""
    call = _CALL.fullmatch(text)
    if call is None:
        raise UsageError(f"Cannot read the game {text!r}: write name or name(key=value,...).")
    parameters: dict[str, str] = {}
    for item in _split(call[2] or "", text):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals):
            raise UsageError(f"Cannot read {item.strip()!r} in the game {text!r}: write key=value.")
        if key in parameters:
            raise UsageError(f"The game {text!r} sets {key!r} twice.")
        parameters[key] = value
    return call[1], parameters


def is_zerosum(text: str) -> bool:
    """Returns whether the text is `zerosum(game=...)`, which pays half the returns' difference."""
    return _ZEROSUM.fullmatch(text) is not None


def without_zerosum(text: str) -> str:
    """Returns the game within `zerosum(game=...)`, or else the text itself."""
    return match[1] if (match := _ZEROSUM.fullmatch(text)) else text


def zerosum_advice(name: str) -> str:
    """Returns a sentence that tells how to play a general-sum game, without its full stop."""
    advice = "To play for half the difference between the seats' returns, give the game as "
    if not name.startswith("<"):
        return f'{advice}"zerosum(game={name})"'
    return (
        f'{advice}"zerosum(game=MODULE:NAME)", where NAME is its class, function or variable. '
        "In a script or a notebook, MODULE is __main__"
    )


def _split(arguments: str, text: str) -> list[str]:
    """Splits the arguments at the commas that are outside brackets."""
    items, depth, start = [], 0, 0
    for position, character in enumerate(arguments):
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            break
        if depth > MAX_NESTING:
            raise UsageError(f"The game string nests more than {MAX_NESTING} deep.")
        if character == "," and depth == 0:
            items.append(arguments[start:position])
            start = position + 1
    if depth:
        raise UsageError(f"The brackets in the game {text!r} do not match.")
    return [item for item in (*items, arguments[start:]) if item.strip()]


def typed(game: str, given: Mapping[str, str], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Converts each given value to the type of its default. Other types stay text."""
    values: dict[str, Any] = {}
    for key, text in given.items():
        if not defaults:
            raise UsageError(f"{game} takes no parameters, but got {key!r}.")
        if key not in defaults:
            raise unknown(f"{game} parameter", key, defaults)
        kind = type(defaults[key])
        try:
            values[key] = _convert(text, kind)
        except (KeyError, ValueError):
            raise UsageError(f"{game}: {key} must be {_EXPECTED[kind]}, not {text!r}.") from None
    return values


def _convert(text: str, kind: type) -> Any:
    if kind is bool:
        return _BOOLEANS[text.lower()]
    if kind not in (int, float):
        return text
    number = kind(text)
    if (kind is int and abs(number) >= 2**31) or not math.isfinite(number):
        raise ValueError(text)
    return number
