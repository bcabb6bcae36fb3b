"""A CSV file as format version 2 read it, for the runs that were trained on that reading."""

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.games.files.tables.cells import is_number, numbers_of
from nrmdo.games.files.tables.delimited import csv_grid
from nrmdo.games.files.tables.layout import guess_names, named_table, rectangular, without_titles
from nrmdo.games.files.tables.reading import Reading


def first_reading(reading: Reading, text: str) -> tuple[Floats, PerSeat[list[str]]]:
    """The file was accepted then, and its hash says that it is the same, so little is checked."""
    grid = csv_grid(reading.name, text, is_number, by_shape=False)
    if not grid.rows:
        reading.refuse(None, "it holds no payoffs")
    rows = rectangular(without_titles(reading, grid.rows))
    table = named_table(reading, rows, reading["names"] or guess_names(reading, rows))
    cells = {cell: cell for row in table.cells for cell in row}
    numbers = numbers_of(reading, cells, grid.separator, table.line_of)
    if len(numbers) < len(cells):
        reading.refuse(None, "it has changed since the run was trained")
    payoffs = np.array([[numbers[cell] for cell in row] for row in table.cells])
    return payoffs, (table.rows, table.columns)
