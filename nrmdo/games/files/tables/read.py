"""From a file's bytes to a payoff matrix. The format is told by the content, not by the name."""

import re
import zipfile
import zlib

import numpy as np

from nrmdo.arrays import Array, Floats, PerSeat
from nrmdo.games.builtin.matrix import require_size
from nrmdo.games.files.tables.cells import Cells, is_value
from nrmdo.games.files.tables.charts import completed, in_one_unit, with_both_names
from nrmdo.games.files.tables.data import NPY, UNPICKLE, json_table, npy_table
from nrmdo.games.files.tables.delimited import text_grid, unfenced
from nrmdo.games.files.tables.extras import without_computed_extras, without_named_extras
from nrmdo.games.files.tables.layout import (
    from_header,
    matrix_table,
    rectangular,
    require_cells_under_header,
    require_distinct_names,
    without_footers,
)
from nrmdo.games.files.tables.pair_columns import find_pair_list
from nrmdo.games.files.tables.pairs import pair_table
from nrmdo.games.files.tables.reading import Grid, Reading, Row, Table
from nrmdo.games.files.tables.workbooks import MAX_UNPACKED_BYTES, OLE, ZIP, archive, workbook_grid
from nrmdo.games.files.text import decoded

_JSON = re.compile(r'\s*(\[\s*[\[{]|\{\s*")')
_NO_PAYOFFS = (
    "it holds no payoffs. Each cell needs what the row player wins, and a formula counts only "
    "once it is computed"
)
_MARGIN = 20  # rows or columns of names and summaries
_LARGEST = 1e150  # so that its square is still a number


def read_table(reading: Reading, content: bytes) -> tuple[Floats, PerSeat[list[str]]]:
    """The row player's payoffs, and the names of the rows and of the columns."""
    found = _contents(reading, content)
    if isinstance(found, Grid):
        with np.errstate(over="ignore", invalid="ignore"):
            table, payoffs = _interpreted(reading, found)
        names = table.rows, table.columns
    else:
        payoffs, (rows, columns) = found, found.shape
        names = [f"row {n + 1}" for n in range(rows)], [f"column {n + 1}" for n in range(columns)]
    if not (np.abs(payoffs) <= _LARGEST).all():
        reading.refuse(None, f"a payoff is larger than {_LARGEST:g}")
    return payoffs, names


def _contents(reading: Reading, content: bytes) -> Array | Grid:
    if content.startswith(ZIP):
        opened = archive(reading, content)
        if arrays := [name for name in opened.namelist() if name.endswith(".npy")]:
            return npy_table(reading, _array_in(reading, opened, arrays))
    if content.startswith((ZIP, OLE)):
        return workbook_grid(reading, content)
    if content.startswith(NPY):
        return npy_table(reading, content)
    if re.match(rb"\x80[\x02-\x05]", content) or reading.name.lower().endswith((".pkl", ".pickle")):
        reading.refuse(None, UNPICKLE)
    text = decoded(reading.name, content, reading["encoding"], reading.note)
    text = unfenced(reading, text)
    is_json = reading.name.lower().endswith(".json") or _JSON.match(text)
    return json_table(reading, text) if is_json else text_grid(reading, text)


def _array_in(reading: Reading, opened: zipfile.ZipFile, names: list[str]) -> bytes:
    """Of an .npz file."""
    if (
        wanted := f"{reading['sheet']}.npy" if reading["sheet"] or len(names) > 1 else names[0]
    ) not in names:
        reading.refuse(None, "it holds several arrays", *(f"sheet={n[:-4]}" for n in names[:8]))
    try:
        if opened.getinfo(wanted).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise NotImplementedError
        with opened.open(wanted) as file:
            return file.read(MAX_UNPACKED_BYTES)
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError, OSError):
        reading.refuse(None, "it is a damaged archive")


def _interpreted(reading: Reading, grid: Grid) -> tuple[Table, Floats]:
    if not grid.rows:
        reading.refuse(None, _NO_PAYOFFS)
    rows = grid.rows if grid.names else without_footers(reading, from_header(reading, grid.rows))
    if grid.names:
        width = max(len(row.cells) for row in rows)
        padded = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    else:
        padded = rectangular(rows)
    may_be_pairs = grid.names not in ("none", "rows")
    pair_list = find_pair_list(reading, padded, grid.separator) if may_be_pairs else None
    if not (pair_list or any(is_value(cell) for row in rows for cell in row.cells)):
        reading.refuse(None, _NO_PAYOFFS)
    require_cells_under_header(reading, rows, is_matrix=pair_list is None)
    if pair_list:
        table, values, even = pair_table(reading, pair_list)
    else:
        require_size(reading.name, len(rows) - _MARGIN, len(padded[0].cells) - _MARGIN)
        table, values = (
            without_named_extras(reading, matrix_table(reading, padded, grid.names)),
            None,
        )
    if values is None:
        cells = Cells(reading, table, grid.separator)
        smaller = (
            table if pair_list else without_computed_extras(reading, table, _comparable(cells))
        )
        if smaller is not table:
            table, cells = smaller, Cells(reading, smaller, grid.separator)
        require_size(reading.name, len(table.rows), len(table.columns))
        require_distinct_names(reading, table)
        values, even = in_one_unit(reading, table, cells), cells.even
    payoffs = completed(reading, table, values, even)
    return with_both_names(table, payoffs), payoffs


def _comparable(cells: Cells) -> Floats:
    """Before the unit is settled: where most are percentages, so are those that could be."""
    is_large = ~cells.percent & (np.abs(cells.values) > 1)
    return np.where(is_large & (cells.percent.mean() > 0.3), cells.values / 100, cells.values)
