"""Gambit's matrix files, through OpenSpiel's loader."""

import re

import numpy as np
import pyspiel

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import UsageError
from nrmdo.games.openspiel_loading import loading

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|[{}]|[^\s{},"]+', re.DOTALL)


def read_nfg(name: str, text: str) -> tuple[Floats, PerSeat[list[str]]]:
    """The row player's payoffs, a constant sum shifted away, and the strategies' names."""
    try:
        names, payoffs = _contents(name, nested(text))
    except (IndexError, KeyError, TypeError, AttributeError):
        raise UsageError(f"{name} is not in Gambit's .nfg format, or is cut short.") from None
    rows, columns = map(len, names)
    if not payoffs or len(payoffs) != 2 * rows * columns:
        raise UsageError(
            f"{name} has {len(payoffs)} payoffs, where {rows} by {columns} strategies need "
            f"{2 * rows * columns}."
        )
    with loading(name):
        header = f'NFG 1 R "" {{ "row" "column" }} {{ {rows} {columns} }}'
        game = pyspiel.load_nfg_game(f"{header}\n\n{' '.join(payoffs)}\n")
        first, second = np.array(game.row_utilities()), np.array(game.col_utilities())
    if not np.isfinite([first, second]).all():
        raise UsageError(f"{name} has a payoff that is not finite.")
    if np.ptp(first + second) > 1e-9 * np.abs([first, second]).max():
        raise UsageError(f"{name} is not zero-sum or constant-sum.")
    return (first - second) / 2, names


def nested(text: str) -> list:
    """The tokens of a Gambit file, with a list for each pair of braces."""
    stack: list[list] = [[]]
    for token in _TOKEN.findall(text):
        if token == "{":
            stack[-1].append([])
            stack.append(stack[-1][-1])
        elif token == "}":
            stack.pop()
        else:
            stack[-1].append(token)
    return stack[0]


def _contents(name: str, items: list) -> tuple[PerSeat[list[str]], list[str]]:
    """OpenSpiel reads only a plain list of payoffs, where Gambit saves names and outcomes."""
    if items[:1] != ["NFG"]:
        raise UsageError(f"{name} is not in Gambit's .nfg format, which begins with NFG.")
    players, strategies, rest = items[4], items[5], items[6:]
    if len(players) != 2:
        raise UsageError(f"{name} is a {len(players)}-player game; nrmdo needs a two-player one.")
    if isinstance(rest[0], str) and rest[0].startswith('"'):  # a comment
        rest = rest[1:]
    if isinstance(rest[0], list):
        outcomes = {str(n): outcome[1:] for n, outcome in enumerate(rest[0], 1)} | {"0": ["0", "0"]}
        rest = [payoff for outcome in rest[1:] for payoff in outcomes[outcome]]
    names = []
    for own in (strategies[0], strategies[1]):
        if isinstance(own, str):  # their number
            own = ['""'] * int(own) if own.isdecimal() and len(own) < 6 else []
        labels = [label[1:-1].replace('\\"', '"') for label in own]
        is_usable = all(labels) and len(set(labels)) == len(labels)
        names.append(labels if is_usable else [f"{n} {s}".strip() for n, s in enumerate(labels, 1)])
    return tuple(names), [payoff.strip() for payoff in rest]
