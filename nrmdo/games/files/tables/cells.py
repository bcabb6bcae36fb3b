"""Turns a table's cells into numbers.

A cell may be a number or a percentage. It may also be a *split* of a constant sum between the
players, such as 60/40, or a *record* of wins and losses, such as 12-8.
"""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array, Floats
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.numbers import DECIMALS, number
from nrmdo.games.files.tables import records
from nrmdo.games.files.tables.table import Table
from nrmdo.games.payoffs import is_constant_sum

_MISSING = re.compile(
    r"[-\u2010-\u2015\u2212_*.·•/\\=?\u00d7]*|x+|n/?a|nan|null|none|mirror( match)?"
    r"|(#[^\s#]+[!?]|#n/?[avd]|#+)( in \w+)?",  # a spreadsheet's errors
    re.IGNORECASE,
)
_REMARK = re.compile(r"(?<=[\d%]) *(\(.*\)|\[.*\]|±.*|\+/-.*|\n.*|[*†]+)$", re.DOTALL)
_RATE_AFTER_RECORD = re.compile(r"(\d+(?:[-\u2013/:]\d+){1,2})[ ,;]+[\d.,]+ ?%")
_RATE_BEFORE_RECORD = re.compile(r"[\d.,]+ ?%\s*\(?(\d+(?:[-\u2013/:]\d+){2})\)?")
_HALF = r"[+\-\u2212]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?|[+-]?\.\d+"
_PAIR = re.compile(rf"[(\[]? *({_HALF}) ?(%?) *([-\u2013/:;,]) *({_HALF}) ?(%?) *[)\]]?")
_DRAWS = ("1/2-1/2", "½-½")
_TWO_WHOLE = re.compile(r"(-?\d{1,9}), ?(\d{1,9})")
_USUAL_SUMS = (1, 10, 100)
_RECORD_FORMS = {
    "records": "wins and losses",
    "wld": "wins, losses and draws",
    "wdl": "wins, draws and losses",
    "games": "a mark for each game",
}


class NumberPair(NamedTuple):
    """The two numbers of a cell such as 60/40, and the character between them."""

    first: float
    second: float
    separator: str


def is_number(cell: str) -> bool:
    """Returns whether the cell is a number with either decimal mark."""
    return any(number(cell, decimal) is not None for decimal in DECIMALS)


def is_missing(cell: str) -> bool:
    """Returns whether the cell is empty, or has a placeholder such as `-`, `n/a` or `#DIV/0!`."""
    return _MISSING.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Returns whether the cell could be a payoff: a number, a split or a record."""
    text = _without_remark(cell)
    return bool(is_number(text) or _parse_pair(text) or records.is_record(text) or text in _DRAWS)


def _without_remark(cell: str) -> str:
    """Returns the cell without a count, an interval or a footnote mark after its value."""
    if len(cell) >= 200:
        return cell
    if record := _RATE_BEFORE_RECORD.fullmatch(cell):  # The rate may count draws as losses.
        return record[1]
    text = _REMARK.sub("", cell)
    return record[1] if (record := _RATE_AFTER_RECORD.fullmatch(text)) else text


def _parse_pair(cell: str) -> NumberPair | None:
    if len(cell) > 100 or not (parts := _PAIR.fullmatch(cell)):
        return None
    percent = parts[2] or parts[5]
    first, second = (number(parts[n].replace(",", ".") + percent, "point") for n in (1, 4))
    return None if first is None or second is None else NumberPair(first, second, parts[3])


class CellValues:
    """Reads all cells of a table in one way, which it infers unless the option `cells` is set.

    `values` is [rows, columns], with NaN where a cell has no value. `percent` marks the cells that
    have a per cent sign. `even` is the payoff of a draw, if the kind of the cells shows it.
    """

    def __init__(self, context: ReadContext, table: Table, separator: str) -> None:
        self._context, self._table, self._separator = context, table, separator
        self._occurrences = Counter(cell for row in table.cells for cell in row)
        self._texts = {c: _without_remark(c) for c in self._occurrences if not is_missing(c)}
        self.even: float | None = None
        self._pairs = {c: pair for c, text in self._texts.items() if (pair := _parse_pair(text))}
        kind = context["cells"] or records.record_form(context, table, self._texts)
        kind = kind or self._guess_kind()
        if any(cell != text for cell, text in self._texts.items()):
            context.note("what follows a value in its cell is left out")
        paired = self._splits() if kind == "splits" else self._records(kind)
        plain = {cell: text for cell, text in self._texts.items() if cell not in paired}
        numbers = parse_numbers(context, plain, separator, table.line_of)
        if kind in _RECORD_FORMS and (odd := [c for c in numbers if numbers[c] not in (0, 0.5)]):
            rows, _ = table.mirror_matches()
            has_extras = 0 < len(rows) < max(len(table.rows), len(table.columns))
            problem = f"{odd[0]!r} is no record of wins and losses"
            context.refuse(table.line_of(odd[0]), problem, *["extras=drop"] * has_extras)
        self._values = numbers | paired
        self.percent = self._map_cells(lambda cell: "%" in self._texts.get(cell, ""), bool)
        self.values: Floats = self._map_cells(lambda cell: self._values.get(cell, np.nan), float)

    def _map_cells(self, read: Callable[[str], object], kind: type) -> Array:
        """Returns `read(cell)` for every cell, and calls it only once for each distinct text."""
        known = {cell: read(cell) for cell in self._occurrences}
        return np.array([list(map(known.get, row)) for row in self._table.cells], kind)

    def _guess_kind(self) -> str:
        """Infers whether cells of two numbers are fractions, splits or records, or asks."""
        pairs, context = self._pairs, self._context
        if not pairs or (context["decimal"] == "comma" and _all_separated_by(pairs, ",")):
            return "numbers"
        value_count = sum(self._occurrences[c] for c, text in self._texts.items() if is_value(text))
        pair_count = sum(self._occurrences[cell] for cell in pairs)
        line, total, share = self._commonest_sum()
        distinct = {pair[:2] for pair in pairs.values()}
        is_mirrored = len(distinct) > 1 and distinct == {pair[::-1] for pair in distinct}
        if not all(is_number(self._texts[cell]) for cell in pairs):  # They cannot be fractions.
            if 2 * pair_count < value_count:
                return "numbers"
            are_payoffs = any(pair.separator in ",;" for pair in pairs.values())
            return "records" if is_mirrored and share < 0.7 and not are_payoffs else "splits"
        if context.is_zerosum:
            problem = f"{next(iter(pairs))!r} is one number, or both players' payoffs"
            context.refuse(line, problem, "cells=numbers", "cells=splits")
        if _all_separated_by(pairs, ","):
            if self._separator == "," and _are_constant_sum_pairs(set(self._texts)):
                problem = "each cell is a decimal, or both players' payoffs"
                context.refuse(line, problem, "decimal=comma", "cells=splits")
            return "numbers"
        number_count = value_count - pair_count  # These may be the diagonal.
        if number_count > min(len(self._table.rows), len(self._table.columns), pair_count):
            return "numbers"
        is_repeated = sum(_sums_to(pair, total) for pair in pairs.values()) > 1
        has_usual_sum = share >= 0.7 and total in _USUAL_SUMS and is_repeated
        has_improper_fraction = any(first >= second for first, second in distinct)
        if (total == 100 and share >= 0.7) or (has_usual_sum and has_improper_fraction):
            return "splits"
        if is_mirrored or has_usual_sum:
            other = "splits" if share == 1 else "records"
            problem = f"{next(iter(pairs))!r} is a fraction, or what each side wins"
            context.refuse(line, problem, "cells=numbers", f"cells={other}")
        return "numbers"

    def _commonest_sum(self) -> tuple[int, float, float]:
        """Returns the first pair's line, the commonest sum, and the share of pairs with it."""
        sums = Counter[float]()
        for cell, pair in self._pairs.items():
            rounded = float(f"{pair.first + pair.second:.12g}")
            total = next((usual for usual in _USUAL_SUMS if _sums_to(pair, usual)), rounded)
            sums[total] += self._occurrences[cell]
        ((total, count),) = sums.most_common(1)
        return self._table.line_of(next(iter(self._pairs))), total, count / sums.total()

    def _splits(self) -> dict[str, float]:
        """Returns the row player's part of each split, and checks that their sums are equal."""
        if not self._pairs:
            return {}
        if self._context.is_zerosum:
            return self._half_differences()
        total = self._commonest_sum()[1]
        if odd := next((c for c, pair in self._pairs.items() if not _sums_to(pair, total)), None):
            first, second = np.array([pair[:2] for pair in self._pairs.values()]).T
            if not is_constant_sum(first, second):
                problem = (
                    f"{odd!r} does not add up to {total:g} as other cells do, so the game is not "
                    f"zero-sum or constant-sum. {self._context.zerosum_advice(cells='splits')}"
                )
                options = ["cells=records"] * (self._pairs[odd].separator not in ",;")
                self._context.refuse(self._table.line_of(odd), problem, *options)
        self._context.note(f"each cell splits {total:g}, and its first number is the row's")
        self.even = total / 2
        return {cell: pair.first for cell, pair in self._pairs.items()}

    def _half_differences(self) -> dict[str, float]:
        """Returns half the difference of each cell's two payoffs, whatever their sum."""
        for cell, text in self._texts.items():
            if cell not in self._pairs and is_number(text):
                problem = f"{cell!r} is one payoff, where the other cells hold both players'"
                self._context.refuse(self._table.line_of(cell), problem)
        self._context.note("each cell counts as half the difference of its two payoffs")
        self.even = 0.0
        return {cell: (pair.first - pair.second) / 2 for cell, pair in self._pairs.items()}

    def _records(self, kind: str) -> dict[str, float]:
        """Returns the win rate of each cell that counts games, if the cells are of such a kind."""
        if kind not in _RECORD_FORMS:
            return {}
        context, table, self.even = self._context, self._table, 0.5
        form = _RECORD_FORMS[kind]
        context.note(f"each cell holds {form}, and counts as the row's share of wins")
        parsed = {c: records.parse_record(self._texts.get(c, c), kind) for c in self._occurrences}
        found = {cell: record for cell, record in parsed.items() if record}
        for cell, (wins, losses, _) in self._pairs.items() if kind != "games" else ():
            if min(wins, losses) < 0:
                context.refuse(table.line_of(cell), f"{cell!r} is no count of games")
            found[cell] = records.Record(wins, 0, losses)
        games = {
            (row, column): sum(found[cell])
            for row, cells in zip(table.rows, table.cells, strict=True)
            for column, cell in zip(table.columns, cells, strict=True)
            if cell in found
        }
        records.note_game_counts(context, games)
        return {cell: record.win_rate for cell, record in found.items()}


def _all_separated_by(pairs: dict[str, NumberPair], separator: str) -> bool:
    return all(pair.separator == separator for pair in pairs.values())


def _sums_to(pair: NumberPair, total: float) -> bool:
    """Returns whether the pair adds up to the total. Percentages may be rounded, as in 66/33."""
    may_be_rounded = total == 100 and pair.separator not in ",;"
    tolerance = (0.0101 if may_be_rounded else 1e-12) * abs(total)
    return abs(pair.first + pair.second - total) <= tolerance + 1e-15 * abs(pair.first)


def parse_numbers(
    context: ReadContext, cells: dict[str, str], separator: str, line_of: Callable[[str], int]
) -> dict[str, float]:
    """Returns the cells that are numbers, all read with one decimal mark.

    `cells` maps each cell to its text without remarks. If both decimal marks fit, and give
    different numbers, the user is asked.
    """
    marks = [context["decimal"]] if context["decimal"] else list(DECIMALS)
    if len(marks) > 1 and separator in ", " and not any("," in text for text in cells.values()):
        marks = ["point"]
    readings = [
        {cell: value for cell, text in cells.items() if (value := number(text, mark)) is not None}
        for mark in marks
    ]
    best, *others = sorted(readings, key=len, reverse=True)
    for alternative in (reading for reading in others if reading.keys() == best.keys()):
        for cell in (cell for cell in best if alternative[cell] != best[cell]):
            problem = f"{cell!r} is {best[cell]:g} or {alternative[cell]:g}"
            context.refuse(line_of(cell), problem, *(f"decimal={m}" for m in DECIMALS))
    return best


def _are_constant_sum_pairs(cells: set[str]) -> bool:
    """Returns whether each cell reads as the two payoffs of one constant-sum game."""
    pairs = [_TWO_WHOLE.fullmatch(cell) for cell in cells]
    sums = {pair and int(pair[1]) + int(pair[2]) for pair in pairs}
    return len(cells) > 1 and len(sums) == 1 and None not in sums
