"""Reads a table as format version 2 did. Runs of that version saved the file, but no matrix."""

import csv
import io
import re

import numpy as np

from nrmdo.errors import UsageError
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.loading import Matrix, parse_file_name
from nrmdo.games.files.numbers import DECIMALS, number
from nrmdo.games.files.tables.cells import is_number
from nrmdo.games.files.text import decoded


def read_version_2_table(game: str, content: bytes) -> Matrix | None:
    """Returns the payoffs and the names, or None for a Gambit file, which is read as it was then.

    Version 2 accepted only tables in which every cell below the header and beside the names was a
    number, so that block is all there is to find.
    """
    name, options = parse_file_name(game)
    if name.lower().endswith((".efg", ".nfg")):
        return None
    text = decoded(ReadContext(name, {"encoding": options.get("encoding", "")}), content)
    names, decimal = options.get("names"), options.get("decimal")

    def split(text: str, separator: str) -> list[list[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        return [row for cells in reader if any(row := [cell.strip() for cell in cells])]

    def score(separator: str) -> float:
        try:
            rows = split("\n".join(text.strip().split("\n")[:40]), separator)
        except csv.Error:
            return 0
        wide = [cells for row in rows if (cells := list(filter(None, row))[1:21])]
        share = sum(sum(map(is_number, cells)) for cells in wide) / max(sum(map(len, wide)), 1)
        return min(share, 0.5) * min(3 * len(wide) / max(len(rows), 1), 1)

    hint = re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text)
    separator = hint[1] if hint else max("\t;|, ", key=score)
    try:
        rows = split(text[hint.end() if hint else 0 :], separator)
        width = max(sum(map(bool, row)) for row in rows)
        left = min(next(n for n, cell in enumerate(row) if cell) for row in rows)
        while len(rows) > 1 and not any(map(is_number, rows[0])):  # Titles are dropped.
            length = sum(map(bool, rows[0]))
            if length >= max(width - 1, min(width, 2)) or (width == 2 and not rows[0][left]):
                break
            del rows[0]
        used = sorted({n for row in rows for n, cell in enumerate(row) if cell})
        rows = [[row[n] if n < len(row) else "" for n in used] for row in rows]
        (corner, *top), *body = rows
        header, side = (not all(map(is_number, x)) for x in (top, [row[0] for row in body]))
        if names:
            header, side = names in ("both", "columns"), names in ("both", "rows")
        elif not corner or not (header or side or is_number(corner)):
            header, side = bool(body), bool(top)
        cells = [row[side:] for row in rows[header:]]
        marks = [decimal] if decimal else DECIMALS
        readings = (np.array([[number(c, m) for c in row] for row in cells], float) for m in marks)
        payoffs = next(values for values in readings if values.size and np.isfinite(values).all())
    except (csv.Error, ValueError, IndexError, StopIteration):
        raise UsageError("The run's table has changed since the run was trained.") from None
    columns = [corner, *top[:-1]] if side and corner and not top[-1] else rows[0][side:]
    return payoffs, (
        [row[0] if side else f"row {n}" for n, row in enumerate(rows[header:], 1)],
        columns if header else [f"column {n + 1}" for n in range(len(columns))],
    )
