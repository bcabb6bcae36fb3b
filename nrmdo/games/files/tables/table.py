"""What the steps of reading a table share: its cells, its options, and what the user is told."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Ints


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class Grid(NamedTuple):
    """A file's cells as text, before anything is known of what they mean."""

    rows: list[Row]
    separator: str = " "  # a space also stands for a format in which a point is always decimal
    names: str = ""  # as the option, where the format itself says


class Table(NamedTuple):
    """Cells under their strategies' names, which are made up where the file has none."""

    rows: list[str]
    columns: list[str]
    cells: list[list[str]]
    lines: list[list[int]]  # of each cell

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
        cells, lines = (list(map(list, zip(*own, strict=True))) for own in (self.cells, self.lines))
        return Table(self.columns, self.rows, cells, lines)

    def without(self, rows: set[int], columns: set[int]) -> "Table":
        def kept(items: list, dropped: set[int]) -> list:
            return [item for n, item in enumerate(items) if n not in dropped] if dropped else items

        cells, lines = (
            [kept(row, columns) for row in kept(own, rows)] for own in (self.cells, self.lines)
        )
        names = kept(self.rows, rows), kept(self.columns, columns)
        return Table(names[0], names[1], cells, lines)


def name_key(name: str) -> str:
    """The same for "Mr. Ant" and "vs mr ant"."""
    plain = re.sub(r"^(vs?|versus|against)\b\.? *(?=\w)", "", name.casefold())
    return re.sub(r"[\W_]+", "", plain) or name


def quote_names(names: list[str]) -> str:
    shown = ", ".join(repr(name[:40]) for name in names[:8])
    return shown + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
