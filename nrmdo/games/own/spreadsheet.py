"""A payoff matrix from a CSV file. Where a file can be read in two ways, this asks."""

import csv
import io
import logging
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import UsageError, unknown
from nrmdo.games.matrix import require_size
from nrmdo.games.own.numbers import DECIMALS, number

# Whether there is a header, and whether there is a column of names.
_NAMES = {"both": (1, 1), "columns": (1, 0), "rows": (0, 1), "none": (0, 0)}
_MAX_LINE, _MAX_TITLES = 1_000_000, 100
_SEPARATORS = "\t;|, "  # those that are rare within a cell first
_NOT_A_PAYOFF = re.compile(
    r"(grand |row |col(umn)? )?(totals?|sum|summe|gesamt|average|mean|m(in|ax)im(um|a)):?"
    r"|(row|col(umn)?) m(in|ax)\.?",
    re.IGNORECASE,
)
_PAIR = re.compile(r"(-?\d{1,9}), ?(\d{1,9})")
_NO_NAME = re.compile(
    r"[+-]?(nan|inf|infinity|n/?a|#.*)|[^a-z]*\d[^a-z]*", re.IGNORECASE | re.ASCII
)

log = logging.getLogger(__name__)


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def read_matrix(
    name: str, text: str, names: str = "", decimal: str = ""
) -> tuple[Floats, PerSeat[list[str]]]:
    """The row player's payoffs, and the names of the rows and of the columns."""
    for option, value, known in (("names", names, _NAMES), ("decimal", decimal, DECIMALS)):
        if value and value not in known:
            raise unknown(f"{option} option", value, known)
    separator, rows = _cells(name, text)
    return _Sheet(name, rows).matrix(names, decimal, separator)


def _is_number(cell: str) -> bool:
    return any(number(cell, decimal) is not None for decimal in DECIMALS)


def _is_name(cell: str) -> bool:
    """A mistyped number is none: its row would pass for a header."""
    return bool(cell) and not _is_number(cell) and not (cell.isascii() and _NO_NAME.fullmatch(cell))


def _split(text: str, separator: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        row = _Row(reader.line_num, [cell.strip() for cell in cells])
        if row.filled:
            yield row


def _within_limits(name: str, rows: Iterator[_Row]) -> Iterator[_Row]:
    """Stops long before an oversized file has filled the memory."""
    for count, row in enumerate(rows):
        require_size(name, count - _MAX_TITLES, len(row.filled) - 1)
        yield row


def _cells(name: str, text: str) -> tuple[str, list[_Row]]:
    """The separator is the first that makes numbers of most cells, but for a name in each row."""
    separators = _SEPARATORS
    if re.search(rf"^[^\n]{{{_MAX_LINE}}}", text, re.MULTILINE):
        raise UsageError(f"{name} has a line of over {_MAX_LINE:,} characters: too many columns.")
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        separators, text = hint[1], text[hint.end() :]

    def fit(separator: str) -> float:
        try:
            rows = [row.filled[1:] for row in _split(sample, separator)]
        except csv.Error:  # a long line, taken for one cell
            return 0
        wide = [cells for cells in rows if cells]
        numbers = sum(_is_number(cell) for cells in wide for cell in cells[:20])
        share = numbers / max(sum(len(cells[:20]) for cells in wide), 1)
        return min(share, 0.5) * min(3 * len(wide) / max(len(rows), 1), 1)

    sample = "\n".join(text.strip().split("\n", 40)[:40])
    try:
        separator = max(separators, key=fit)
        rows = list(_within_limits(name, _split(text, separator)))
    except UsageError:
        raise
    except (csv.Error, ValueError) as error:
        raise UsageError(f"Cannot read {name} as CSV: {error}.") from None
    if not any(_is_number(cell) for row in rows for cell in row.cells):
        raise UsageError(
            f"{name} holds no payoffs. Each cell needs one number: what the row player wins."
        )
    return separator, rows


class _Sheet:
    def __init__(self, name: str, rows: list[_Row]) -> None:
        self._name, self._rows = name, rows
        self._drop_titles()
        used = sorted({i for row in self._rows for i, cell in enumerate(row.cells) if cell})
        require_size(name, len(self._rows) - 1, len(used) - 1)
        self._rows = [
            _Row(line, [cells[i] if i < len(cells) else "" for i in used])
            for line, cells in self._rows
        ]

    def _refuse(self, row: _Row, problem: str, *options: str) -> NoReturn:
        fixes = " or ".join(f'"{self._name}({option})"' for option in options)
        advice = f" That is ambiguous: say which, as {fixes}." if options else ""
        raise UsageError(f"{self._name}, line {row.line}: {problem}.{advice}")

    def _drop_titles(self) -> None:
        """Lines of text at the top that are too short to be a header or a row."""
        width = max(len(row.filled) for row in self._rows)
        left = min(row.cells.index(row.filled[0]) for row in self._rows)
        while len(self._rows) > 1:
            filled = self._rows[0].filled
            is_short = len(filled) < width - 1 or len(filled) == 1 < width
            is_header = width == 2 and not self._rows[0].cells[left]
            if not is_short or is_header or any(map(_is_number, filled)):
                return
            log.warning("%s: line %d is taken for a title.", self._name, self._rows.pop(0).line)

    def _guess_names(self) -> str:
        first, *others = self._rows
        corner, top, side = first.cells[0], first.cells[1:], [row.cells[0] for row in others]
        if not others:
            return "rows" if _is_name(corner) else "none"
        has_header, has_side = any(map(_is_name, top)), any(map(_is_name, side))
        is_header_short = not first.cells[-1] and has_side
        if has_header and any(map(_is_number, top)) and corner:
            problem = "names and numbers are mixed, so it is a header or a row with a mistake"
            self._refuse(first, problem, "names=both", "names=rows", "names=columns")
        if has_header and has_side:
            return "both"
        if not corner and all(top) and (has_header or has_side or _rises(top)):
            return "both"
        if has_header:
            if _counts(side):
                problem = "the first column counts up, so it holds names or payoffs"
                self._refuse(others[0], problem, "names=both", "names=columns")
            self._note_if_like_names(side, "column")
            return "columns"
        if has_side:
            if _counts(top) or is_header_short:
                problem = "these numbers are names or payoffs"
                self._refuse(first, problem, "names=both", "names=rows")
            self._note_if_like_names(top, "row")
            return "rows"
        if _is_name(corner) and top and not (_rises(top) and _rises(side)):
            problem = "this is a title, which has to go, or a header of numbers"
            self._refuse(first, problem, "names=both")
        if _is_name(corner):
            return "both" if top else "columns"
        if _counts(first.cells) or _counts([corner, *side]):
            problem = "the first row or column counts up, so it holds names or payoffs"
            self._refuse(first, problem, *(f"names={option}" for option in _NAMES))
        return "none"

    def _note_if_like_names(self, cells: list[str], line: str) -> None:
        if _rises(cells):
            text = '%s: the first %s is taken for payoffs. If it holds names, use "%s(names=both)".'
            log.warning(text, self._name, line, self._name)

    def matrix(self, names: str, decimal: str, separator: str) -> tuple[Floats, PerSeat[list[str]]]:
        header, side = _NAMES[names or self._guess_names()]
        body, top = self._rows[header:], self._rows[0]
        if not body or len(top.cells) == side:
            self._refuse(top, "there are names, but no payoffs")
        # R and some others write no cell for the corner.
        columns = (
            top.cells[:-1] if side and top.cells[0] and not top.cells[-1] else top.cells[side:]
        )
        labels = (
            [row.cells[0] if side else f"row {n}" for n, row in enumerate(body, 1)],
            columns if header else [f"column {n + 1}" for n in range(len(top.cells) - side)],
        )
        require_size(self._name, *map(len, labels))
        values = self._values([_Row(r.line, r.cells[side:]) for r in body], decimal, separator)
        for own, rows in zip(labels, (body, [top] * len(labels[1])), strict=True):
            counts = Counter(own)
            for label, row in zip(own, rows, strict=True):
                if not label or counts[label] > 1:
                    self._refuse(row, f"the name {label!r} is empty, or stands twice")
            if _NOT_A_PAYOFF.fullmatch(own[-1]) and not names:
                self._refuse(rows[-1], f"{own[-1]!r} looks like a summary: delete or rename it")
        return values, labels

    def _values(self, body: list[_Row], decimal: str, separator: str) -> Floats:
        cells = {cell for row in body for cell in row.cells}
        if not decimal and separator == "," and _are_pairs(cells):
            problem = "each cell is a decimal, or both players' payoffs, of which keep the first"
            self._refuse(body[0], problem, "decimal=comma")
        marks = [decimal] if decimal else list(DECIMALS)
        if not decimal and separator in ", " and not any("," in cell for cell in cells):
            marks = ["point"]
        readings = [{cell: number(cell, mark) for cell in cells} for mark in marks]
        best, *others = sorted(readings, key=lambda own: list(own.values()).count(None))
        rivals = [own for own in others if None not in own.values()]
        for row in body:
            for cell in row.cells:
                if best[cell] is None:
                    problem = f"{cell[:40]!r} is not a number like the others"
                    self._refuse(row, problem if cell else "a payoff is missing")
                if rivals and rivals[0][cell] != best[cell]:
                    problem = f"{cell!r} is {best[cell]:g} or {rivals[0][cell]:g}"
                    self._refuse(row, problem, *(f"decimal={mark}" for mark in DECIMALS))
        return np.array([[best[cell] for cell in row.cells] for row in body], float)


def _are_pairs(cells: set[str]) -> bool:
    """Whether each reads as the two payoffs of a constant-sum game."""
    pairs = [_PAIR.fullmatch(cell) for cell in cells]
    sums = {pair and int(pair[1]) + int(pair[2]) for pair in pairs}
    return len(cells) > 1 and len(sums) == 1 and None not in sums


def _rises(cells: list[str]) -> bool:
    """Whether they are whole numbers that go up, as bids or sizes would."""
    values = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    return len(values) == len(cells) > 1 and values == sorted(set(values))


def _counts(cells: list[str]) -> bool:
    """Whether three or more go up in even steps."""
    return len(cells) > 2 and _rises(cells) and np.ptp(np.diff(list(map(float, cells)))) == 0
