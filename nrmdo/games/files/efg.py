"""Reads Gambit's extensive-form files (`.efg`), through OpenSpiel's loader.

That loader accepts only part of the format, and crashes the process on some faults. So each file
is checked here, and is rewritten in its simplest form.
"""

from collections import deque
from typing import Any

import numpy as np
import pyspiel

from nrmdo.errors import UsageError
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.nfg import distinct_labels, parse_braces
from nrmdo.games.files.numbers import number
from nrmdo.games.openspiel.loading import loading
from nrmdo.games.payoffs import is_constant_sum
from nrmdo.games.python.validator import Validator

MAX_DEPTH = 1000  # the loader recurses


def read_efg(context: ReadContext, text: str) -> tuple[pyspiel.Game, bool]:
    """Returns the game, and whether `context.is_zerosum` changed any of its payoffs."""
    name = context.name
    try:
        plain, is_shifted = _Rewriter(context, parse_braces(text)).text()
    except UsageError:
        raise
    except (IndexError, KeyError, TypeError, ValueError, AttributeError):
        raise UsageError(f"{name} is not in Gambit's .efg format, or is cut short.") from None
    with loading(name):
        return pyspiel.load_efg_game(plain), is_shifted


def _label(token: str) -> str:
    """Returns a quoted token's text, without the characters that OpenSpiel cannot parse."""
    if not token.startswith('"'):
        raise ValueError(token)
    return " ".join(token[1:-1].replace('\\"', "'").replace("\\", "/").split())


def _number(token: str) -> float:
    if (value := number(token, "point")) is None:
        raise ValueError(token)
    return value


class _Rewriter:
    """Checks the tree node by node, and writes it again with payoffs at the leaves only."""

    def __init__(self, context: ReadContext, items: list[Any]) -> None:
        self._context = context
        self._validator, self._items = Validator(context.name), deque(items[5:])
        if items[0] != "EFG" or not isinstance(items[4], list):
            raise ValueError(items[0])
        if len(items[4]) != 2:
            self._validator.fault(f"has {len(items[4])} players, where nrmdo needs two")
        self._outcomes: dict[int, tuple[float, float]] = {0: (0.0, 0.0)}
        # For chance and each player, by the file's number: its actions, and its line.
        self._infosets: list[dict[int, tuple[list[str], str]]] = [{}, {}, {}]
        self._titles: set[str] = set()

    def text(self) -> tuple[str, bool]:
        """Returns the rewritten file, and whether seat 0's payoffs differ from the file's."""
        terminal_payoffs, is_zerosum = [], self._context.is_zerosum
        self._optional_label()  # a comment
        lines, pending = ['EFG 2 R "" { "0" "1" } ""'], [(0, 0.0, 0.0)]
        while pending:
            depth, first, second = pending.pop()
            if depth > MAX_DEPTH:
                self._validator.fault(f"is more than {MAX_DEPTH:,} moves deep")
            kind = self._items.popleft()
            _label(self._items.popleft())
            width, line = (0, "") if kind == "t" else self._infoset(kind)
            outcome = self._outcome()  # a node within the tree may pay too
            first, second = first + outcome[0], second + outcome[1]
            if kind == "t":
                terminal_payoffs.append(self._validator.finite((first, second)))
                payoff = (first - second) / 2 if is_zerosum else first
                line = f't "" {len(lines)} "" {{ {payoff!r} {-payoff!r} }}'
            lines.append(line)
            pending += [(depth + 1, first, second)] * width
        if self._items:
            self._validator.fault("has more nodes than its tree has room for")
        if not any(self._infosets[1:]):
            self._validator.fault("ends before anyone has moved")
        firsts, seconds = np.array(terminal_payoffs).T
        sums = firsts + seconds
        if not (is_zerosum or is_constant_sum(firsts, seconds)):
            self._validator.fault(
                f"is not zero-sum or constant-sum: its payoffs add up to {sums.min():g} at one "
                f"leaf and to {sums.max():g} at another. {self._context.zerosum_advice()}"
            )
        return "\n".join(lines) + "\n", is_zerosum and bool(sums.any())

    def _optional_label(self) -> str:
        is_there = self._items and isinstance(self._items[0], str) and self._items[0][0] == '"'
        return _label(self._items.popleft()) if is_there else ""

    def _optional_list(self) -> list[str]:
        return self._items.popleft() if self._items and isinstance(self._items[0], list) else []

    def _outcome(self) -> tuple[float, float]:
        """Reads a node's outcome, and returns both players' payoffs from it."""
        key, _ = int(self._items.popleft()), self._optional_label()
        if payoffs := self._optional_list():
            first, second = map(_number, payoffs)
            self._outcomes.setdefault(key, (first, second))
            return first, second
        return self._outcomes[key]

    def _infoset(self, kind: str) -> tuple[int, str]:
        """Reads a node's infoset, and returns its number of actions and its rewritten line.

        Only the first node of an infoset has to list the actions.
        """
        player = 0 if kind == "c" else {"p1": 1, "p2": 2}[kind + self._items.popleft()]
        known, key = self._infosets[player], int(self._items.popleft())
        title, tokens = self._optional_label(), self._optional_list()
        if key not in known or (tokens and not player):
            known[key] = tokens, self._infoset_line(player, len(known) + 1, title, tokens)
        elif tokens and len(tokens) != len(known[key][0]):
            self._validator.fault(
                f"gives player {player}'s information set {key} two sets of actions"
            )
        tokens, line = known[key]
        return len(tokens) // (1 if player else 2), line

    def _probabilities(self, tokens: list[str]) -> list[float]:
        """Parses a chance node's probabilities. With two decimals or more, they may be rounded."""
        probabilities = list(map(_number, tokens))
        digits = max((len(token.partition(".")[2]) for token in tokens), default=0)
        tolerance = 0.5 * len(tokens) * 10.0**-digits if digits > 1 else 0
        if 1e-4 < abs(sum(probabilities) - 1) <= tolerance:
            self._context.note(f"chances that add up to {sum(probabilities):g} are scaled to 1")
        return self._validator.probabilities(probabilities, min(tolerance, 0.05))

    def _infoset_line(self, player: int, count: int, title: str, tokens: list[str]) -> str:
        """Returns an infoset's line, with distinct labels. Player 0 is chance."""
        labels = distinct_labels([_label(token) for token in (tokens if player else tokens[::2])])
        if not player:
            probabilities = self._probabilities(tokens[1::2])
            pairs = zip(labels, probabilities, strict=True)
            actions = " ".join(f'"{label}" {p / sum(probabilities)!r}' for label, p in pairs)
            return f'c "" {count} "" {{ {actions} }} 0'
        if not labels:
            self._validator.fault(f"leaves player {player} no action in an information set")
        while not title or title in self._titles:
            title = f"{title} #{player}.{count}".strip()
        self._titles.add(title)
        actions = " ".join(f'"{label}"' for label in labels)
        return f'p "" {player} {count} "{title}" {{ {actions} }} 0'
