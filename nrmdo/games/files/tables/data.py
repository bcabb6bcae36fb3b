"""Reads tables from JSON and NumPy files, and converts Python's tables to those formats."""

import io
import json
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from tokenize import TokenError
from typing import Any

import numpy as np

from nrmdo.arrays import Array
from nrmdo.errors import UsageError
from nrmdo.games.builtin.matrix import require_size
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_value
from nrmdo.games.files.tables.delimited import MAX_CELLS, MAX_ROWS, filled_rows
from nrmdo.games.files.tables.table import Grid, Row, transpose

NPY_MAGIC = b"\x93NUMPY"
PICKLE_ADVICE = (
    "it is a pickle, which could run any code when it is opened. If you trust it, load it in "
    "Python, and pass the table to nrmdo.train or write it with numpy.save or DataFrame.to_csv"
)
_ROW_NAMES = ("index", "rows", "row_names", "row_labels")
_COLUMN_NAMES = ("columns", "cols", "column_names", "col_names", "column_labels", "col_labels")
_RECORD_LINE = re.compile(r"\s*(\{.*\}\s*)?")
_SHAPES = "a list of rows, a mapping from names to rows, or one record for each pair"


def is_table(value: Any) -> bool:
    """Returns whether a game that was passed from Python is a table of payoffs."""
    return isinstance(value, list | tuple | dict) or hasattr(value, "__array__")


def as_file(table: Any) -> tuple[str, bytes]:
    """Returns a file name and a content for a Python table, so that a run can keep a copy."""
    if hasattr(table, "index") and hasattr(table, "reset_index"):  # pandas
        table = _data_frame_as_dict(table)
    elif hasattr(table, "columns") and hasattr(table, "rows"):  # polars
        table = {"columns": list(table.columns), "data": table.rows()}
    elif hasattr(table, "__array__"):
        table = np.ma.filled(table.astype(float), np.nan) if np.ma.isMA(table) else table
        array = np.asarray(table)
        if array.dtype.kind in "biuf":
            np.save(content := io.BytesIO(), array.astype(float))
            return "<array>.npy", content.getvalue()
        table = array.tolist()
    try:
        return "<table>.json", json.dumps(table, default=_to_json).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise UsageError(f"Cannot read this table ({error}). Pass {_SHAPES}.") from None


def _data_frame_as_dict(frame: Any) -> dict[str, Any]:
    """Returns a DataFrame's names and cells. An index that only numbers the rows is left out."""
    if frame.index.nlevels > 1 or frame.ndim == 1:
        frame = (frame.rename("payoff") if frame.ndim == 1 else frame).reset_index()
    data = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    is_numbered = frame.index.dtype.kind in "iu" and frame.index.name is None
    has_names = frame.columns.dtype.kind not in "iu"
    index = {} if is_numbered and has_names else {"index": list(map(str, frame.index))}
    return {**index, "columns": list(map(str, frame.columns)), "data": data}


def _to_json(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def read_npy(context: ReadContext, content: bytes) -> Array | Grid:
    """Returns the array if it holds only finite payoffs, and else its cells as text."""
    file, formats = io.BytesIO(content), np.lib.format
    readers = {(1, 0): formats.read_array_header_1_0}
    try:
        shape, _, kind = readers.get(formats.read_magic(file), formats.read_array_header_2_0)(file)
        if kind.hasobject:
            context.refuse(None, PICKLE_ADVICE)
        if not 0 < math.prod(shape) * kind.itemsize <= len(content):
            raise ValueError("it is empty or cut short")
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except UsageError:
        raise
    except (ValueError, TypeError, SyntaxError, EOFError, RecursionError, TokenError) as error:
        context.refuse(None, f"it is a damaged .npy file ({str(error)[:100]})")
    if array.shape[2:] not in ((), (2,)) or array.ndim < 2 or array.dtype.kind not in "biufU":
        context.refuse(None, f"it holds {array.dtype} {array.shape}, not numbers [rows, columns]")
    require_size(context.name, *array.shape[:2])
    if array.ndim == 2 and array.dtype.kind != "U" and np.isfinite(array.astype(float)).all():
        return array.astype(float)
    return _from_lists(context, array.tolist())


def read_json(context: ReadContext, text: str) -> Array | Grid:
    """Returns the table in a JSON or JSON Lines text: an array of payoffs, or cells as text."""
    if text.count(",") > MAX_CELLS or text.count("[") + text.count("{") > 2 * MAX_ROWS:
        context.refuse(None, "it holds too many values for a table")
    if len(lines := text.strip().split("\n")) > 1 and all(map(_RECORD_LINE.fullmatch, lines)):
        text = "[" + re.sub(r"\}(?=\s*\n\s*\{)", "},", text) + "]"  # JSON Lines
    try:
        data = json.loads(text, object_pairs_hook=lambda pairs: _unique_keys(context, pairs))
    except UsageError:
        raise
    except (ValueError, RecursionError) as error:
        problem = getattr(error, "msg", "it nests too deep, or a number is too long")
        context.refuse(getattr(error, "lineno", None), f"this is not JSON: {problem}")
    return _from_json(context, data, is_pandas=not re.search(r'":\s|,\s+"', text))


def _unique_keys(context: ReadContext, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        context.refuse(None, f"a name stands twice among {[key for key, _ in pairs]!r:.100}")
    return mapping


def _all_of_type(values: Iterable[Any], kind: Any) -> bool:
    """Returns whether there are any values, and all of them are of the type."""
    return bool(values) and all(isinstance(value, kind) for value in values)


def _from_json(context: ReadContext, data: Any, is_pandas: bool) -> Array | Grid:
    """Finds the table in parsed JSON. `is_pandas` says that the text is spaced as pandas writes."""
    if isinstance(data, list) and _all_of_type(data, list):
        return _from_lists(context, data)
    if isinstance(data, list) and _all_of_type(data, dict):
        header = _all_keys(context, data)
        rows = rows_as_text(context, [header, *(map(record.get, header) for record in data)])
        return Grid([Row(line - 1, cells) for line, cells in rows])  # the header has no line
    if not isinstance(data, dict):
        context.refuse(None, f"it holds no table. Write {_SHAPES}")
    inner = [key for key, value in data.items() if _holds_rows(value)]
    if not inner or (len(inner) == len(data) > 1 and all(_is_row_of_pairs(data[k]) for k in inner)):
        return _from_mapping(context, data, is_pandas)
    if (key := context["sheet"] or inner[0] * (len(inner) == 1)) not in inner:
        context.refuse(None, "it holds several tables", *(f"sheet={key}" for key in inner[:8]))
    if not (isinstance(data[key], list) and _all_of_type(data[key], list)):
        return _from_json(context, data[key], is_pandas)
    return _from_lists_with_names(context, data[key], data)


def _holds_rows(value: Any) -> bool:
    values = value.values() if isinstance(value, dict) else value
    return isinstance(value, list | dict) and _all_of_type(values, list | dict)


def _is_row_of_pairs(value: Any) -> bool:
    """Returns whether the value maps names to both players' payoffs."""
    cells = value.values() if isinstance(value, dict) else [None]
    return all(isinstance(cell, list) and len(cell) == 2 for cell in cells)


def _all_keys(context: ReadContext, mappings: Iterable[Mapping[str, Any]]) -> list[str]:
    """Returns the keys of all the mappings, in the order of their first use."""
    mappings = list(mappings)
    keys = list(dict.fromkeys(key for mapping in mappings for key in mapping))
    if len(keys) * len(mappings) > MAX_CELLS:
        context.refuse(None, "it holds too many values for a table")
    return keys


def _from_lists(context: ReadContext, rows: list[list[Any]]) -> Array | Grid:
    """Reads a list of rows. If it holds no text, every cell is a payoff and none is a name."""
    kinds = {type(cell) for row in rows for cell in row}
    if str not in kinds and len({len(row) for row in rows}) > 1:
        context.refuse(None, "its rows are not all equally long")
    if kinds <= {int, float} and rows[0]:
        require_size(context.name, len(rows), len(rows[0]))
        with suppress(OverflowError):
            if np.isfinite(array := np.array(rows, float)).all():
                return array
    if str in kinds:
        return Grid(rows_as_text(context, rows))
    return Grid(rows_as_text(context, _with_nulls(rows)), names="none")


def _with_nulls(rows: list[list[Any]]) -> list[list[Any]]:
    """Spells out missing values, so that a whole row of them is not taken for a blank line."""
    return [["null" if cell is None else cell for cell in row] for row in rows]


def _from_lists_with_names(
    context: ReadContext, rows: list[list[Any]], data: dict[str, Any]
) -> Array | Grid:
    """Reads a list of rows, whose names are in other lists of the mapping `data`."""
    lists = {k: v for k, v in data.items() if isinstance(v, list) and _all_of_type(v, str | int)}
    row_names = next(filter(None, map(lists.get, _ROW_NAMES)), None)
    column_names = next(filter(None, map(lists.get, _COLUMN_NAMES)), None)
    if not (row_names or column_names) and len(lists) == 1:
        (labels,) = lists.values()
        row_names = column_names = labels if len(labels) == len(rows) == len(rows[0]) else None
    if not (row_names or column_names):
        return _from_lists(context, rows)
    width = len(column_names or rows[0])
    if len(row_names or rows) != len(rows) or any(len(row) != width for row in rows):
        context.refuse(None, "its names and its rows are not equally many")
    if not any(isinstance(cell, str) for row in rows for cell in row):
        rows = _with_nulls(rows)
    if row_names:
        rows = [[name, *row] for name, row in zip(row_names, rows, strict=True)]
    has_side = row_names or (_is_text(rows[0][0]) and rows[0][0] != "null")
    header = [[*[None] * bool(row_names), *column_names]] if column_names else []
    names = "both" if has_side and column_names else "columns" if column_names else "rows"
    return Grid(rows_as_text(context, [*header, *rows]), names=names)


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and not is_value(cell)


def _from_mapping(context: ReadContext, data: dict[str, Any], is_pandas: bool) -> Grid:
    """Reads a mapping from names to rows or to columns, and asks if it could be either."""
    if _all_of_type(data.values(), dict):
        inner = _all_keys(context, data.values())
        rows = [[None, *inner], *([name, *map(values.get, inner)] for name, values in data.items())]
    elif _all_of_type(data.values(), list):
        rows = [[name, *values] for name, values in data.items()]
    else:
        context.refuse(None, f"it holds no table. Write {_SHAPES}")
    if len({len(row) for row in rows}) > 1:
        context.refuse(None, "its rows are not all equally long")
    has_text = any(map(_is_text, rows[-1][1:2] + rows[rows[0][0] is None][1:2]))
    outer = context["outer"] or ("columns" if has_text else "" if is_pandas else "rows")
    if not outer:
        problem = "its outer names are the rows' or, as pandas writes them, the columns'"
        context.refuse(None, problem, "outer=rows", "outer=columns")
    context.note(f"the outer names are the {outer}' (the option is outer)")
    rows = transpose(rows) if outer == "columns" else rows
    names = "both" if rows[0][0] is None else outer
    return Grid(rows_as_text(context, rows), names="" if has_text else names)


def rows_as_text(context: ReadContext, rows: Iterable[Iterable[Any]]) -> list[Row]:
    """Returns the rows that are not blank, with each cell written as it would be in a CSV file."""
    written = (Row(line, list(map(_cell_text, cells))) for line, cells in enumerate(rows, 1))
    return filled_rows(context, written)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip().encode(errors="replace").decode()
    if isinstance(cell, bool | float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, list) and len(cell) == 2 and _all_of_type(cell, int | float):
        return "({}, {})".format(*map(_cell_text, cell))
    if cell is None:
        return ""
    return str(cell) if isinstance(cell, int) else f"a {type(cell).__name__}"
