"""Match-up charts: tables whose rows and columns name the same things.

In one, a pair's two cells add up to twice the *even* value, which is that of a mirror match.
"""

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.games.files.tables.cells import Cells, is_mark
from nrmdo.games.files.tables.reading import Reading, Table

_NO_GAMES = {between.join("0" * parts) for between in "-/:" for parts in (2, 3)}
_USUAL_EVENS = np.array([0, 0.5, 5, 50])


def even_value(block: Floats) -> float | None:
    """From [N, N] with NaN where unknown. None if its pairs do not agree, up to sampling noise."""
    upper = np.triu_indices(len(block), 1)
    sums, gaps = (block + block.T)[upper], np.abs(block - block.T)[upper]
    sums, gaps = sums[np.isfinite(sums)], gaps[np.isfinite(sums)]
    if not len(sums):
        return None
    even = float(np.median(sums)) / 2
    noise, usual = (
        np.abs(sums - 2 * even).mean(),
        _USUAL_EVENS[np.abs(_USUAL_EVENS - even).argmin()],
    )
    if noise <= gaps.mean() / 2 and abs(usual - even) <= max(noise, gaps.mean() / 50, 1e-9):
        return float(usual)
    return even if len(sums) > 2 and noise <= gaps.mean() / 100 else None


def in_one_unit(reading: Reading, table: Table, cells: Cells) -> Floats:
    """Where only some cells have a per cent sign, the others are percentages too, or are not."""
    values, marked = cells.values, cells.percent
    plain = ~marked & np.isfinite(values) & (values != 0)
    scaled = np.where(marked, values, values / 100)
    if reading["cells"] == "percent":
        return scaled
    if reading["cells"] == "numbers" or not (marked.any() and plain.any()):
        return values
    core = np.ix_(*table.mirror_matches())
    if (marked[core].any() and plain[core].any()) and (
        errors := _unevenness(values[core], scaled[core])
    ):
        if errors[1] < errors[0] / 10:
            reading.note("cells without a per cent sign are taken for percentages too")
            return scaled
        if errors[0] < errors[1] / 10:
            return values
    largest, written = np.abs(values[plain]).max(), 100 * values[marked]
    are_apart = (written < values[plain].min()) | (written > values[plain].max())
    is_rare = marked.sum() < plain.sum() and not (0 < written.min() <= written.max() <= 100)
    if largest <= max(1, 2 * np.abs(values[marked]).max()) or (is_rare and are_apart.all()):
        return values
    row, column = np.argwhere(plain)[0]
    problem = f"some cells are percentages, so {table.cells[row][column]!r} may be one too"
    reading.refuse(table.lines[row][column], problem, "cells=percent", "cells=numbers")


def _unevenness(*blocks: Floats) -> list[float]:
    """How far each is from a chart of win rates; nothing if none is one."""
    errors = [np.nan_to_num(np.abs(block + block.T - 1)).max() for block in blocks]
    return errors if min(errors) < 0.25 else []


def completed(reading: Reading, table: Table, values: Floats, even: float | None) -> Floats:
    """With a value in every cell."""
    rows, columns = _mirrors(table, values)
    core, values = np.ix_(rows, columns), values.copy()
    is_mirror = np.zeros(values.shape, bool)
    is_mirror[rows, columns] = True
    _require_no_typo(reading, table, np.isnan(values), is_mirror)
    even = next((x for x in (reading.number("even"), even) if x is not None), None)
    even = even_value(values[core]) if even is None else even
    if len(rows) and _is_placeholder(reading, table, values[core], even):
        values[rows, columns] = np.nan
    if even is None and reading["missing"] == "even" and len(rows):
        even = _likely_even(values[core])
    if even is not None and np.isnan(values[rows, columns]).any():
        reading.note(f"mirror matches without a value count as even, {even:g}")
        values[is_mirror & np.isnan(values)] = even
    if not (gaps := np.isnan(values)).any():
        return values
    if reading["missing"] == "even" and even is not None:
        values[core] = np.where(gaps[core], 2 * even - values[core].T, values[core])
        reading.note(f"{gaps.sum():,} missing cells mirror their opposites, or else are {even:g}")
        return np.nan_to_num(values, nan=even)
    if reading["missing"] not in ("", "even"):
        reading.note(f"{gaps.sum():,} missing cells count as {reading['missing']}")
        return np.nan_to_num(values, nan=reading.number("missing") or 0.0)
    row, column = np.argwhere(gaps & ~is_mirror if (gaps & ~is_mirror).any() else gaps)[0]
    cell, pair = table.cells[row][column], f"{table.rows[row]!r} against {table.columns[column]!r}"
    problem = f"{cell!r} is not a number, so " * bool(cell) + f"a payoff is missing, for {pair}"
    problem += f", and for {gaps.sum() - 1:,} more" * int(gaps.sum() > 1)
    is_open = bool(len(rows)) and not (reading["missing"] or is_mirror[row, column])
    options = (
        ["missing=even"] if is_open else ["even=NUMBER"] * bool(len(rows) or reading["missing"])
    )
    reading.refuse(table.lines[row][column], problem, *options, "missing=NUMBER")


def with_both_names(table: Table, payoffs: Floats) -> Table:
    """A chart often names only one side, whose order its mirror matches then confirm."""
    if (
        len(table.rows) == len(table.columns) > 2
        and (payoffs.diagonal() == even_value(payoffs)).all()
    ):
        if table.columns[0] == "column 1" and table.rows[0] != "row 1":
            return table._replace(columns=table.rows)
        if table.rows[0] == "row 1" and table.columns[0] != "column 1":
            return table._replace(rows=table.columns)
    return table


def _mirrors(table: Table, values: Floats) -> tuple[Ints, Ints]:
    """Without the same names, an empty diagonal shows that both sides have the same order."""
    rows, columns = table.mirror_matches()
    is_square = len(table.rows) == len(table.columns) > 1
    if len(rows) < len(table.rows) and is_square and np.isnan(values.diagonal()).all():
        if np.array_equal(rows, columns):
            return np.arange(len(values)), np.arange(len(values))
    return rows, columns


def _require_no_typo(reading: Reading, table: Table, unread: Bools, is_mirror: Bools) -> None:
    for row, column in np.argwhere(unread).tolist():
        cell = table.cells[row][column]
        is_word = is_mirror[row, column] and not any(map(str.isdigit, cell))
        if not (is_mark(cell) or is_word or cell.replace(" ", "") in _NO_GAMES):
            problem = f"{cell[:40]!r} is not a number like the others"
            reading.refuse(table.lines[row][column], problem)


def _is_placeholder(reading: Reading, table: Table, block: Floats, even: float | None) -> bool:
    """Whether the diagonal holds a 0 or the like only because something had to stand there."""
    if reading["diagonal"]:
        return reading["diagonal"] == "even"
    diagonal, others = set(block.diagonal()), block[~np.eye(len(block), dtype=bool)]
    if even in (0.5, 5, 50) and len(block) > 2 and diagonal in ({0}, {-1}, {2 * even}):
        if ((others > 0) & (others < 2 * even) & (others != even)).any():
            problem = f"mirror matches hold {block[0, 0]:g}, though an even match is {even:g}"
            reading.refuse(table.lines[0][0], problem, "diagonal=even", "diagonal=keep")
    return False


def _likely_even(block: Floats) -> float | None:
    """For a chart that gives each pair only once."""
    known, diagonal = block[np.isfinite(block)], block.diagonal()[np.isfinite(block.diagonal())]
    if len(set(diagonal)) == 1:
        return float(diagonal[0])
    if len(known) and known.min() >= 0 and not 1 < known.max() <= 10:
        return 0.5 if known.max() <= 1 else 50.0 if known.max() <= 100 else None
    return 0.0 if len(known) and known.min() < 0 else None
