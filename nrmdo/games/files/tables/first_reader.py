"""A CSV file as format version 2 read it, for the runs that were trained on that reading."""

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_number, parse_numbers
from nrmdo.games.files.tables.delimited import read_csv
from nrmdo.games.files.tables.layout import (
    _guess_from_edges,
    named_table,
    without_empty_columns,
    without_titles,
)


def first_reading(context: ReadContext, text: str) -> tuple[Floats, PerSeat[list[str]]]:
    """The file was accepted then, and its hash says that it is the same, so little is checked."""
    grid = read_csv(context.name, text, is_number, by_shape=False)
    if not grid.rows:
        context.refuse(None, "it holds no payoffs")
    rows = without_empty_columns(without_titles(context, grid.rows))
    table = named_table(context, rows, context["names"] or _guess_from_edges(context, rows))
    cells = {cell: cell for row in table.cells for cell in row}
    numbers = parse_numbers(context, cells, grid.separator, table.line_of)
    if len(numbers) < len(cells):
        context.refuse(None, "it has changed since the run was trained")
    payoffs = np.array([[numbers[cell] for cell in row] for row in table.cells])
    return payoffs, (table.rows, table.columns)
