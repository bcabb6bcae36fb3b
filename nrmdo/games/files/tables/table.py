"""Defines the forms that a table takes while it is read."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Ints


class Row(NamedTuple):
    """The cells of one row as text, and the row's line number in the file."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]


class Grid(NamedTuple):
    """A file's cells as text, before names are told apart from payoffs."""

    rows: list[Row]
    separator: str = " "  # A space also stands for formats whose decimal mark is always a point.
    names: str = ""  # A value of the option `names`, if the format itself says where they stand.


class Table(NamedTuple):
    """The payoff cells as text, and the strategies' names, which are made up if there are none."""

    rows: list[str]
    columns: list[str]
    cells: list[list[str]]
    lines: list[list[int]]  # The line in the file of each cell.

    def line_of(self, cell: str) -> int:
        """Returns the line on which a cell with this text first stands."""
        rows = zip(self.cells, self.lines, strict=True)
        return next(lines[cells.index(cell)] for cells, lines in rows if cell in cells)

    def mirror_matches(self) -> tuple[Ints, Ints]:
        """Returns the rows and the columns that have the same names, in matching order.

        Both are empty unless those are at least half of the rows or of the columns.
        """
        rows, columns = (list(map(name_key, names)) for names in (self.rows, self.columns))
        if len(set(rows)) < len(set(self.rows)) or len(set(columns)) < len(set(self.columns)):
            rows, columns = self.rows, self.columns
        places = {name: position for position, name in enumerate(columns) if name}
        pairs = [(position, places[name]) for position, name in enumerate(rows) if name in places]
        is_enough = len(pairs) >= max(2, min(len(rows), len(columns)) / 2)
        found = np.array(pairs if is_enough else [], int).reshape(-1, 2)
        return found[:, 0], found[:, 1]

    def opposite_cells(self) -> set[tuple[str, str]]:
        """Returns the texts of opposite cells, such as Owl against Fox and Fox against Owl."""
        matches = list(zip(*self.mirror_matches(), strict=True))
        if not matches and len(self.rows) <= len(self.columns):
            matches = [(position, position) for position in range(len(self.rows))]
        return {
            (self.cells[row][other_column], self.cells[other_row][column])
            for (row, column), (other_row, other_column) in itertools.combinations(matches[:200], 2)
        }

    def transposed(self) -> "Table":
        return Table(self.columns, self.rows, transpose(self.cells), transpose(self.lines))

    def without(self, rows: set[int], columns: set[int]) -> "Table":
        """Returns the table without the rows and the columns at these positions."""

        def kept(items: list, dropped: set[int]) -> list:
            return [item for n, item in enumerate(items) if n not in dropped] if dropped else items

        cells = [kept(row, columns) for row in kept(self.cells, rows)]
        lines = [kept(row, columns) for row in kept(self.lines, rows)]
        return Table(kept(self.rows, rows), kept(self.columns, columns), cells, lines)


def transpose(rows: list[list]) -> list[list]:
    return list(map(list, zip(*rows, strict=True)))


def numbered_names(kind: str, count: int) -> list[str]:
    """Returns made-up names for rows or columns that have none, such as `row 1`."""
    return [f"{kind} {n}" for n in range(1, count + 1)]


def name_key(name: str) -> str:
    """Returns a key by which names are compared. It is the same for "Mr. Ant" and "vs mr ant"."""
    plain = re.sub(r"^(vs?|versus|against)\b\.? *(?=\w)", "", name.casefold())
    return re.sub(r"[\W_]+", "", plain) or name


def tokens_of(text: str) -> set[str]:
    """Returns the words and the numbers in a text: `homeTeam1` has home, team and 1."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return set(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def words_of(name: str) -> set[str]:
    return {token for token in tokens_of(name) if not token.isdecimal()}


def quote_names(names: list[str]) -> str:
    """Returns the first few names in quotes, for a message."""
    shown = ", ".join(repr(name[:40]) for name in names[:8])
    return shown + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
