"""Reads Gambit's normal-form files (`.nfg`)."""

import math
import re

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import UsageError
from nrmdo.games.builtin.matrix import MAX_SIZE, require_size
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.numbers import number
from nrmdo.games.payoffs import is_constant_sum

_HEADER = 6  # items, up to the strategies
_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|[{}]|[^\s{},"]+', re.DOTALL)


def read_nfg(context: ReadContext, text: str) -> tuple[Floats, PerSeat[list[str]]]:
    """Returns the row player's payoffs, and both players' strategy names."""
    name = context.name
    try:
        names = _strategy_names(name, parse_braces(text, _HEADER))
        payoffs = _payoff_tokens(parse_braces(text)[_HEADER:])
    except (IndexError, KeyError, TypeError, AttributeError):
        raise UsageError(f"{name} is not in Gambit's .nfg format, or is cut short.") from None
    rows, columns = map(len, names)
    if not payoffs or len(payoffs) != 2 * rows * columns:
        raise UsageError(
            f"{name} has {len(payoffs)} payoffs, where {rows} by {columns} strategies need "
            f"{2 * rows * columns}."
        )
    values = {payoff: number(payoff, "point") for payoff in set(payoffs)}
    if typo := next((payoff for payoff in payoffs if values[payoff] is None), None):
        raise UsageError(f"{name} has the payoff {typo[:40]!r}, which is not a finite number.")
    # The file lists both payoffs of each cell, and the row changes fastest.
    first, second = np.array([values[p] for p in payoffs], float).reshape(columns, rows, 2).T.copy()
    if context.is_zerosum:
        return (first - second) / 2, names
    if not is_constant_sum(first, second):
        raise UsageError(f"{name} is not zero-sum or constant-sum. {context.zerosum_advice()}.")
    return first, names


def parse_braces(text: str, count: float = math.inf) -> list:
    """Returns the first `count` items of a Gambit file. A pair of braces becomes a list."""
    stack: list[list] = [[]]
    for match in _TOKEN.finditer(text):
        if len(stack) == 1 and len(stack[0]) >= count:
            break
        if (token := match[0]) == "{":
            stack[-1].append([])
            stack.append(stack[-1][-1])
        elif token == "}":
            stack.pop()
        else:
            stack[-1].append(token)
    return stack[0]


def distinct_labels(labels: list[str]) -> list[str]:
    """Returns the labels, with a number before each if any is empty or stands twice."""
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"{n} {label}".strip() for n, label in enumerate(labels, 1)]


def _strategy_names(name: str, header: list) -> PerSeat[list[str]]:
    """Returns each player's strategy names."""
    if header[:1] != ["NFG"]:
        raise UsageError(f"{name} is not in Gambit's .nfg format, which begins with NFG.")
    players, strategies = header[4], header[5]
    if len(players) != 2:
        raise UsageError(f"{name} is a {len(players)}-player game; nrmdo needs a two-player one.")
    names = []
    for listed in (strategies[0], strategies[1]):
        if isinstance(listed, str):  # their number
            listed = ['""'] * min(int(listed[:9]), MAX_SIZE + 1) if listed.isdecimal() else []
        names.append(distinct_labels([label[1:-1].replace('\\"', '"') for label in listed]))
    require_size(name, *map(len, names))
    return tuple(names)


def _payoff_tokens(items: list) -> list[str]:
    """Returns all payoffs in one list. The file may give them as the numbers of named outcomes."""
    if isinstance(items[0], str) and items[0].startswith('"'):  # a comment
        items = items[1:]
    if isinstance(items[0], list):
        outcomes = {str(n): outcome[1:] for n, outcome in enumerate([["", "0", "0"], *items[0]])}
        items = [payoff for outcome in items[1:] for payoff in outcomes[outcome]]
    return [payoff.strip() for payoff in items]
