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
        cells, lines = (
            list(map(list, zip(*grid, strict=True))) for grid in (self.cells, self.lines)
        )
        return Table(self.columns, self.rows, cells, lines)

    def without(self, rows: set[int], columns: set[int]) -> "Table":
        """Returns the table without the rows and the columns at these positions."""

        def kept(items: list, dropped: set[int]) -> list:
            return [item for n, item in enumerate(items) if n not in dropped] if dropped else items

        cells, lines = (
            [kept(row, columns) for row in kept(grid, rows)] for grid in (self.cells, self.lines)
        )
        names = kept(self.rows, rows), kept(self.columns, columns)
        return Table(names[0], names[1], cells, lines)


def name_key(name: str) -> str:
    """Returns a key by which names are compared. It is the same for "Mr. Ant" and "vs mr ant"."""
    plain = re.sub(r"^(vs?|versus|against)\b\.? *(?=\w)", "", name.casefold())
    return re.sub(r"[\W_]+", "", plain) or name


def quote_names(names: list[str]) -> str:
    """Returns the first few names in quotes, for a message."""
    shown = ", ".join(repr(name[:40]) for name in names[:8])
    return shown + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
