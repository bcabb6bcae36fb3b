"""What a table's cells are worth: numbers, percentages, splits such as 60/40, or records."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array, Floats
from nrmdo.games.files.numbers import DECIMALS, number
from nrmdo.games.files.tables.reading import Reading, Table
from nrmdo.games.files.tables.records import (
    Record,
    is_record,
    note_game_counts,
    parse_record,
    record_form,
)
from nrmdo.games.payoffs import is_constant_sum

_MARK = re.compile(
    r"[-\u2010-\u2015\u2212_*.·•/\\=?\u00d7]*|x+|n/?a|nan|null|none|mirror( match)?"
    r"|(#[^\s#]+[!?]|#n/?[avd]|#+)( in \w+)?",  # a spreadsheet's errors
    re.IGNORECASE,
)
_REMARK = re.compile(r"(?<=[\d%]) *(\(.*\)|\[.*\]|±.*|\+/-.*|\n.*|[*†]+)$", re.DOTALL)
_RATE_BESIDE_RECORD = re.compile(r"(\d+(?:[-\u2013/:]\d+){1,2})[ ,;]+[\d.,]+ ?%")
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


class Pair(NamedTuple):
    first: float
    second: float
    between: str


def is_number(cell: str) -> bool:
    return any(number(cell, decimal) is not None for decimal in DECIMALS)


def is_mark(cell: str) -> bool:
    """What people write where there is no value."""
    return _MARK.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    return (
        is_number(bare := _bare(cell))
        or _pair(bare) is not None
        or is_record(bare)
        or bare in _DRAWS
    )


def _bare(cell: str) -> str:
    """Without a count or an interval after the value."""
    if len(cell) >= 200:
        return cell
    bare = _REMARK.sub("", cell)
    return record[1] if (record := _RATE_BESIDE_RECORD.fullmatch(bare)) else bare


def _pair(cell: str) -> Pair | None:
    if len(cell) > 100 or not (parts := _PAIR.fullmatch(cell)):
        return None
    percent = parts[2] or parts[5]
    halves = [number(parts[n].replace(",", ".") + percent, "point") for n in (1, 4)]
    return None if halves[0] is None or halves[1] is None else Pair(halves[0], halves[1], parts[3])


class Cells:
    """Each distinct cell is read once, and all in the same way."""

    def __init__(self, reading: Reading, table: Table, separator: str) -> None:
        self._reading, self._table, self._separator = reading, table, separator
        self._counts = Counter(cell for row in table.cells for cell in row)
        self._bare = {cell: _bare(cell) for cell in self._counts if not is_mark(cell)}
        self.even: float | None = None  # a drawn match, where the cells show it
        self._pairs = {c: pair for c, bare in self._bare.items() if (pair := _pair(bare))}
        kind = reading["cells"] or record_form(reading, table, self._bare) or self._kind()
        if any(cell != bare for cell, bare in self._bare.items()):
            reading.note("what follows a value in its cell is left out")
        paired = self._splits() if kind == "splits" else self._records(kind)
        plain = {cell: bare for cell, bare in self._bare.items() if cell not in paired}
        numbers = numbers_of(reading, plain, separator, table.line_of)
        if kind in _RECORD_FORMS and (odd := [c for c in numbers if numbers[c] not in (0, 0.5)]):
            rows, _ = table.mirror_matches()
            has_extras = 0 < len(rows) < max(len(table.rows), len(table.columns))
            problem = f"{odd[0]!r} is no record of wins and losses"
            reading.refuse(table.line_of(odd[0]), problem, *["extras=drop"] * has_extras)
        self._worth = numbers | paired
        self.percent = self._each(lambda cell: "%" in self._bare.get(cell, ""), bool)
        self.values: Floats = self._each(lambda cell: self._worth.get(cell, np.nan), float)

    def _each(self, read: Callable[[str], object], kind: type) -> Array:
        known = {cell: read(cell) for cell in self._counts}
        return np.array([list(map(known.get, row)) for row in self._table.cells], kind)

    def _kind(self) -> str:
        pairs, reading = self._pairs, self._reading
        if not pairs or (reading["decimal"] == "comma" and _only(pairs, ",")):
            return "numbers"
        valued = sum(self._counts[cell] for cell, bare in self._bare.items() if is_value(bare))
        paired = sum(self._counts[cell] for cell in pairs)
        line, total, share = self._usual_sum()
        both = {pair[:2] for pair in pairs.values()}
        is_mirrored = len(both) > 1 and both == {(second, first) for first, second in both}
        if not all(is_number(self._bare[cell]) for cell in pairs):  # so they are no fractions
            are_records = (
                is_mirrored and share < 0.7 and not any(p.between in ",;" for p in pairs.values())
            )
            return "numbers" if 2 * paired < valued else "records" if are_records else "splits"
        if _only(pairs, ","):
            if self._separator == "," and are_pairs(set(self._bare)):
                problem = "each cell is a decimal, or both players' payoffs"
                reading.refuse(line, problem, "decimal=comma", "cells=splits")
            return "numbers"
        plain_ones = valued - paired  # may be the diagonal
        if plain_ones > min(len(self._table.rows), len(self._table.columns), paired):
            return "numbers"
        is_alike = share >= 0.7 and sum(_sums_to(pair, total) for pair in pairs.values()) > 1
        is_top_heavy = any(first >= second for first, second in both)
        if (total == 100 and share >= 0.7) or (total in _USUAL_SUMS and is_alike and is_top_heavy):
            return "splits"
        if is_mirrored or (is_alike and total in _USUAL_SUMS):
            other = "splits" if share == 1 else "records"
            problem = f"{next(iter(pairs))!r} is a fraction, or what each side wins"
            reading.refuse(line, problem, "cells=numbers", f"cells={other}")
        return "numbers"

    def _usual_sum(self) -> tuple[int, float, float]:
        """The first pair's line; the commonest sum of a pair; and the share that has it."""
        sums = Counter[float]()
        for cell, pair in self._pairs.items():
            near = [total for total in _USUAL_SUMS if _sums_to(pair, total)]
            sums[near[0] if near else float(f"{pair.first + pair.second:.12g}")] += self._counts[
                cell
            ]
        ((total, count),) = sums.most_common(1)
        return self._table.line_of(next(iter(self._pairs))), total, count / sums.total()

    def _splits(self) -> dict[str, float]:
        if not self._pairs:
            return {}
        total = self._usual_sum()[1]
        if odd := next((c for c, pair in self._pairs.items() if not _sums_to(pair, total)), None):
            first, second = np.array([pair[:2] for pair in self._pairs.values()]).T
            if not is_constant_sum(first, second):
                problem = (
                    f"{odd!r} does not add up to {total:g} as other cells do, so the game is not "
                    "zero-sum or constant-sum"
                )
                records = ["cells=records"] * (self._pairs[odd].between not in ",;")
                self._reading.refuse(self._table.line_of(odd), problem, *records)
        self._reading.note(f"each cell splits {total:g}, and its first number is the row's")
        self.even = total / 2
        return {cell: pair.first for cell, pair in self._pairs.items()}

    def _records(self, kind: str) -> dict[str, float]:
        """Returns the win rate of each cell that counts games, if the cells are of such a kind."""
        if kind not in _RECORD_FORMS:
            return {}
        reading, table, self.even = self._reading, self._table, 0.5
        reading.note(
            f"each cell holds {_RECORD_FORMS[kind]}, and counts as the row's share of wins"
        )
        texts = {cell: self._bare.get(cell, cell) for cell in self._counts}
        records = {c: record for c, text in texts.items() if (record := parse_record(text, kind))}
        for cell, (wins, losses, _) in self._pairs.items() if kind != "games" else ():
            if min(wins, losses) < 0:
                reading.refuse(table.line_of(cell), f"{cell!r} is no count of games")
            records[cell] = Record(wins, 0, losses)
        games = {
            (row, column): sum(records[cell])
            for row, cells in zip(table.rows, table.cells, strict=True)
            for column, cell in zip(table.columns, cells, strict=True)
            if cell in records
        }
        note_game_counts(reading, games)
        return {cell: record.win_rate for cell, record in records.items()}


def _only(pairs: dict[str, Pair], between: str) -> bool:
    return all(pair.between == between for pair in pairs.values())


def _sums_to(pair: Pair, total: float) -> bool:
    """Percentages may have been rounded down: 66/33."""
    slack = 0.0101 * total if total == 100 and pair.between not in ",;" else 1e-12 * abs(total)
    return abs(pair.first + pair.second - total) <= slack + 1e-15 * abs(pair.first)


def numbers_of(
    reading: Reading, cells: dict[str, str], separator: str, line_of: Callable[[str], int]
) -> dict[str, float]:
    """Those of `cells`, each given with its bare text, that are numbers with one decimal mark."""
    marks = [reading["decimal"]] if reading["decimal"] else list(DECIMALS)
    if len(marks) > 1 and separator in ", " and not any("," in bare for bare in cells.values()):
        marks = ["point"]
    readings = [
        {cell: value for cell, bare in cells.items() if (value := number(bare, mark)) is not None}
        for mark in marks
    ]
    best, *others = sorted(readings, key=len, reverse=True)
    for rival in (own for own in others if own.keys() == best.keys()):
        for cell in (cell for cell in best if rival[cell] != best[cell]):
            problem = f"{cell!r} is {best[cell]:g} or {rival[cell]:g}"
            reading.refuse(line_of(cell), problem, *(f"decimal={m}" for m in DECIMALS))
    return best


def are_pairs(cells: set[str]) -> bool:
    """Whether each reads as the two payoffs of a constant-sum game."""
    pairs = [_TWO_WHOLE.fullmatch(cell) for cell in cells]
    sums = {pair and int(pair[1]) + int(pair[2]) for pair in pairs}
    return len(cells) > 1 and len(sums) == 1 and None not in sums
