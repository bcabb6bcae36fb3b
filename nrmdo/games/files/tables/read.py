"""Reads a file's bytes as a payoff matrix, in these steps.

1. `delimited`, `workbooks` or `data` splits the file into cells of text. The content decides which.
2. `layout` drops titles and footers.
3. `pair_columns` decides whether each row is a pair of strategies. If so, `pairs` adds the rows up.
4. Otherwise `layout` finds the names, and `extras` drops rows and columns that are no strategies.
5. `cells` and `records` turn the cells into numbers, and `charts` fills in those that are missing.
"""

import re
import zipfile
import zlib

import numpy as np

from nrmdo.arrays import Array, Floats, PerSeat
from nrmdo.games.builtin.matrix import require_size
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables import charts, extras, layout, workbooks
from nrmdo.games.files.tables.cells import CellValues, is_value
from nrmdo.games.files.tables.data import NPY_MAGIC, PICKLE_ADVICE, read_json, read_npy
from nrmdo.games.files.tables.delimited import read_text, without_code_fence
from nrmdo.games.files.tables.pair_columns import find_pair_list
from nrmdo.games.files.tables.pairs import pair_table
from nrmdo.games.files.tables.table import Grid, Row, Table, numbered_names
from nrmdo.games.files.text import decoded

_JSON = re.compile(r"""\s*(\[\s*[\[{](?!\s*')|\{\s*")""")
_NO_PAYOFFS = (
    "it holds no payoffs. Each cell needs what the row player wins, and a formula counts only "
    "once it is computed"
)
_MARGIN = 20  # This many rows or columns may be names and summaries.
_LARGEST = 1e150  # The square of a payoff must still be finite.


def read_table(context: ReadContext, content: bytes) -> tuple[Floats, PerSeat[list[str]]]:
    """Returns the row player's payoffs, and the names of the rows and of the columns."""
    parsed = _read_format(context, content)
    if isinstance(parsed, Grid):
        with np.errstate(over="ignore", invalid="ignore"):
            table, payoffs = _read_grid(context, parsed)
        names = table.rows, table.columns
    else:
        payoffs, (rows, columns) = parsed, parsed.shape
        names = numbered_names("row", rows), numbered_names("column", columns)
    if not (np.abs(payoffs) <= _LARGEST).all():
        context.refuse(None, f"a payoff is larger than {_LARGEST:g}")
    return payoffs, names


def _read_format(context: ReadContext, content: bytes) -> Array | Grid:
    """Returns an array if the file holds only payoffs, and else its cells as text."""
    if content.startswith(workbooks.ZIP_MAGIC):
        opened = workbooks.open_archive(context, content)
        if arrays := [name for name in opened.namelist() if name.endswith(".npy")]:
            return read_npy(context, _npz_member(context, opened, arrays))
    if content.startswith((workbooks.ZIP_MAGIC, workbooks.OLE_MAGIC)):
        return workbooks.read_workbook(context, content)
    if content.startswith(NPY_MAGIC):
        return read_npy(context, content)
    if re.match(rb"\x80[\x02-\x05]", content) or context.name.lower().endswith((".pkl", ".pickle")):
        context.refuse(None, PICKLE_ADVICE)
    text = without_code_fence(context, decoded(context, content))
    is_json = context.name.lower().endswith(".json") or _JSON.match(text)
    return read_json(context, text) if is_json else read_text(context, text)


def _npz_member(context: ReadContext, opened: zipfile.ZipFile, names: list[str]) -> bytes:
    """Returns the bytes of the only array in an .npz file, or of the one that the user named."""
    wanted = f"{context['sheet']}.npy" if context["sheet"] or len(names) > 1 else names[0]
    if wanted not in names:
        context.refuse(None, "it holds several arrays", *(f"sheet={n[:-4]}" for n in names[:8]))
    try:
        if opened.getinfo(wanted).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise NotImplementedError
        with opened.open(wanted) as file:
            return file.read(workbooks.MAX_UNPACKED_BYTES)
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError, OSError):
        context.refuse(None, "it is a damaged archive")


def _read_grid(context: ReadContext, grid: Grid) -> tuple[Table, Floats]:
    """Returns the table of strategies that the grid holds, and its payoffs."""
    if not (rows := grid.rows):
        context.refuse(None, _NO_PAYOFFS)
    if grid.names:
        width = max(len(row.cells) for row in rows)
        padded = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    else:
        rows = layout.without_footers(context, layout.start_at_header(context, rows))
        padded = layout.without_empty_columns(rows)
    may_be_pairs = grid.names not in ("none", "rows")
    pair_list = find_pair_list(context, padded, grid.separator) if may_be_pairs else None
    if not (pair_list or any(is_value(cell) for row in rows for cell in row.cells)):
        context.refuse(None, _NO_PAYOFFS)
    layout.require_cells_under_header(context, rows, is_matrix=pair_list is None)
    if pair_list is None:
        table, values, even = _read_matrix(context, grid._replace(rows=padded))
    else:
        table, values, even = pair_table(context, pair_list)
    payoffs = charts.fill_missing_cells(context, table, values, even)
    return charts.with_names_on_both_sides(table, payoffs), payoffs


def _read_matrix(context: ReadContext, grid: Grid) -> tuple[Table, Floats, float | None]:
    """Returns the table without its extras, its values, and the payoff of a draw if known."""
    require_size(context.name, len(grid.rows) - _MARGIN, len(grid.rows[0].cells) - _MARGIN)
    table = layout.matrix_table(context, grid.rows, grid.names)
    table = extras.without_named_extras(context, table)
    cells = CellValues(context, table, grid.separator)
    smaller = extras.without_computed_extras(context, table, _roughly_in_one_unit(cells))
    if smaller is not table:
        table, cells = smaller, CellValues(context, smaller, grid.separator)
    require_size(context.name, len(table.rows), len(table.columns))
    layout.require_distinct_names(context, table)
    return table, charts.to_common_unit(context, table, cells), cells.even


def _roughly_in_one_unit(cells: CellValues) -> Floats:
    """Returns values that are good enough to find extras by, before the unit is settled.

    If many cells are percentages, numbers above 1 are taken for percentages too.
    """
    is_large = ~cells.percent & (np.abs(cells.values) > 1)
    return np.where(is_large & (cells.percent.mean() > 0.3), cells.values / 100, cells.values)
