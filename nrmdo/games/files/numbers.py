"""Parses numbers as spreadsheets write them, such as `1,5`, `($2,000)`, `60%` and `1/4`."""

import math
import re

# The digits may have a sign or an accountant's brackets, and a currency or per cent sign.
_FORMATTED = re.compile(
    r"(?:[$€£¥] *(?=\())?(\()?([+-]?)(?:[$€£¥] *)?([+-]?)"
    r"([\d.,' ]+?(?:[eE][+-]?\d+|/\d+)?) ?[$€£¥%]?(?(1)\))"
)
_TO_ASCII = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"}
)
_MAX_LENGTH = 100


def _digit_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+"
    return re.compile(rf"({whole})(?:[{decimal}](\d*))?([eE][+-]?\d+)?(?:/(\d+))?")


_DIGITS = {"point": _digit_pattern(".", ","), "comma": _digit_pattern(",", ".")}
DECIMALS = tuple(_DIGITS)


def number(cell: str, decimal: str) -> float | None:
    """Returns the finite number in the cell, or None. `decimal` is "point" or "comma"."""
    cell = cell.replace("½", ".5" if decimal == "point" else ",5")
    formatted = len(cell) <= _MAX_LENGTH and _FORMATTED.fullmatch(cell.translate(_TO_ASCII))
    digits = formatted and _DIGITS[decimal].fullmatch(formatted[4])
    if not formatted or not digits:
        return None
    whole, fraction, exponent, divisor = digits.groups("")
    sign = "".join(formatted.groups("")[:3])
    if not (whole or fraction) or len(sign) > 1 or not int(divisor or 1):
        return None
    whole = "".join(filter(str.isdecimal, whole))
    value = float(f"0{whole}.{fraction}{exponent}") / int(divisor or 1)
    value /= 100 if "%" in cell else 1
    if not math.isfinite(value):
        return None
    return -value if sign in ("-", "(") else value
