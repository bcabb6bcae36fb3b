"""Fills in the missing cells of a table, and brings its percentages to one unit.

Most rules here are for *charts*: tables whose rows and columns name the same strategies. A *mirror
match* is a strategy against itself. Its payoff is the *even value*, and the two opposite cells of
any pair add up to twice that.
"""

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import CellValues, is_missing
from nrmdo.games.files.tables.table import Table

_NO_GAMES = {between.join("0" * parts) for between in "-/:" for parts in (2, 3)}
_USUAL_EVENS = np.array([0, 0.5, 5, 50])


def estimate_even_value(block: Floats) -> float | None:
    """Returns a chart's even value, or None if its pairs disagree by more than sampling noise.

    `block` is [N, N], with the mirror matches on its diagonal and NaN in its missing cells.
    """
    upper = np.triu_indices(len(block), 1)
    sums, gaps = (block + block.T)[upper], np.abs(block - block.T)[upper]
    sums, gaps = sums[np.isfinite(sums)], gaps[np.isfinite(sums)]
    if not len(sums):
        return None
    even = float(np.median(sums)) / 2
    noise = np.abs(sums - 2 * even).mean()
    nearest = _USUAL_EVENS[np.abs(_USUAL_EVENS - even).argmin()]
    if noise <= gaps.mean() / 2 and abs(nearest - even) <= max(noise, gaps.mean() / 50, 1e-9):
        return float(nearest)
    return even if len(sums) > 2 and noise <= gaps.mean() / 100 else None


def to_common_unit(context: ReadContext, table: Table, cells: CellValues) -> Floats:
    """Returns the values. If only some have a per cent sign, decides whether the rest need one."""
    values, is_percent = cells.values, cells.percent
    plain = ~is_percent & np.isfinite(values) & (values != 0)
    scaled = np.where(is_percent, values, values / 100)
    if context["cells"] == "percent":
        return scaled
    if context["cells"] == "numbers" or not (is_percent.any() and plain.any()):
        return values
    square = np.ix_(*table.mirror_matches())
    if is_percent[square].any() and plain[square].any():
        unscaled_error, scaled_error = (_win_rate_error(v[square]) for v in (values, scaled))
        if scaled_error < min(unscaled_error / 10, 0.25):
            context.note("cells without a per cent sign are taken for percentages too")
            return scaled
        if unscaled_error < min(scaled_error / 10, 0.25):
            return values
    largest, written = np.abs(values[plain]).max(), 100 * values[is_percent]
    are_apart = (written < values[plain].min()) | (written > values[plain].max())
    is_rare = is_percent.sum() < plain.sum() and not (0 < written.min() <= written.max() <= 100)
    if largest <= max(1, 2 * np.abs(values[is_percent]).max()) or (is_rare and are_apart.all()):
        return values
    row, column = np.argwhere(plain)[0]
    problem = f"some cells are percentages, so {table.cells[row][column]!r} may be one too"
    context.refuse(table.lines[row][column], problem, "cells=percent", "cells=numbers")


def _win_rate_error(block: Floats) -> float:
    """Returns how far the block is from a chart of win rates, whose opposite cells add up to 1."""
    return np.nan_to_num(np.abs(block + block.T - 1)).max()


def fill_missing_cells(
    context: ReadContext, table: Table, values: Floats, even: float | None
) -> Floats:
    """Returns the values with every NaN filled in, or refuses with the first cell that cannot be.

    An empty mirror match gets the even value. Any other empty cell needs the option `missing`.
    """
    rows, columns = _mirror_cells(table, values)
    square, values = np.ix_(rows, columns), values.copy()
    is_mirror = np.zeros(values.shape, bool)
    is_mirror[rows, columns] = True
    _require_no_typo(context, table, np.isnan(values), is_mirror)
    even = next((x for x in (context.number("even"), even) if x is not None), None)
    even = estimate_even_value(values[square]) if even is None else even
    if len(rows) and _is_diagonal_placeholder(context, table, values[square], even):
        values[rows, columns] = np.nan
    if even is None and context["missing"] == "even" and len(rows):
        even = _guess_even_value(values[square])
    if even is not None and np.isnan(values[rows, columns]).any():
        context.note(f"mirror matches without a value count as even, {even:g}")
        values[is_mirror & np.isnan(values)] = even
    if not (gaps := np.isnan(values)).any():
        return values
    if context["missing"] == "even" and even is not None:
        values[square] = np.where(gaps[square], 2 * even - values[square].T, values[square])
        context.note(f"{gaps.sum():,} missing cells mirror their opposites, or else are {even:g}")
        return np.nan_to_num(values, nan=even)
    if context["missing"] not in ("", "even"):
        context.note(f"{gaps.sum():,} missing cells count as {context['missing']}")
        return np.nan_to_num(values, nan=context.number("missing") or 0.0)
    row, column = np.argwhere(gaps & ~is_mirror if (gaps & ~is_mirror).any() else gaps)[0]
    cell, pair = table.cells[row][column], f"{table.rows[row]!r} against {table.columns[column]!r}"
    problem = f"{cell!r} is not a number, so " * bool(cell) + f"a payoff is missing, for {pair}"
    problem += f", and for {gaps.sum() - 1:,} more" * int(gaps.sum() > 1)
    can_mirror = bool(len(rows)) and not (context["missing"] or is_mirror[row, column])
    options = ["even=NUMBER"] * bool(len(rows) or context["missing"])
    options = ["missing=even"] if can_mirror else options
    context.refuse(table.lines[row][column], problem, *options, "missing=NUMBER")


def with_names_on_both_sides(table: Table, payoffs: Floats) -> Table:
    """Copies one side's names to the other, if an even diagonal shows that their orders agree."""
    is_square = len(table.rows) == len(table.columns) > 2
    if is_square and (payoffs.diagonal() == estimate_even_value(payoffs)).all():
        if table.columns[0] == "column 1" and table.rows[0] != "row 1":
            return table._replace(columns=table.rows)
        if table.rows[0] == "row 1" and table.columns[0] != "column 1":
            return table._replace(rows=table.columns)
    return table


def _mirror_cells(table: Table, values: Floats) -> tuple[Ints, Ints]:
    """Returns the mirror matches' rows and columns. Names show them, or else an empty diagonal."""
    rows, columns = table.mirror_matches()
    is_square = len(table.rows) == len(table.columns) > 1
    if is_square and np.array_equal(rows, columns) and np.isnan(values.diagonal()).all():
        return np.arange(len(values)), np.arange(len(values))
    return rows, columns


def _require_no_typo(context: ReadContext, table: Table, unread: Bools, is_mirror: Bools) -> None:
    """Refuses a cell that has no value, unless it is a placeholder or a word on the diagonal."""
    for row, column in np.argwhere(unread).tolist():
        cell = table.cells[row][column]
        is_word = is_mirror[row, column] and not any(map(str.isdigit, cell))
        if not (is_missing(cell) or is_word or cell.replace(" ", "") in _NO_GAMES):
            problem = f"{cell[:40]!r} is not a number like the others"
            context.refuse(table.lines[row][column], problem)


def _is_diagonal_placeholder(
    context: ReadContext, table: Table, block: Floats, even: float | None
) -> bool:
    """Returns whether the diagonal's numbers, such as zeros, only stand for an even match."""
    if context["diagonal"]:
        return context["diagonal"] == "even"
    diagonal, others = set(block.diagonal()), block[~np.eye(len(block), dtype=bool)]
    if even in (0.5, 5, 50) and len(block) > 2 and diagonal in ({0}, {-1}, {2 * even}):
        if ((others > 0) & (others < 2 * even) & (others != even)).any():
            problem = f"mirror matches hold {block[0, 0]:g}, though an even match is {even:g}"
            context.refuse(table.lines[0][0], problem, "diagonal=even", "diagonal=keep")
    return False


def _guess_even_value(block: Floats) -> float | None:
    """Guesses the even value from the range of the payoffs, for a chart with each pair once."""
    known, diagonal = block[np.isfinite(block)], block.diagonal()[np.isfinite(block.diagonal())]
    if len(set(diagonal)) == 1:
        return float(diagonal[0])
    if len(known) and known.min() >= 0 and not 1 < known.max() <= 10:
        return 0.5 if known.max() <= 1 else 50.0 if known.max() <= 100 else None
    return 0.0 if len(known) and known.min() < 0 else None
