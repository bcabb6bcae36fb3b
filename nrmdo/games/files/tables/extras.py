"""Drops the *extras* of a matrix: rows and columns of counts, averages or remarks."""

import re
from collections.abc import Iterator

import numpy as np

from nrmdo.arrays import Floats, Ints
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_missing, is_number, is_value
from nrmdo.games.files.tables.charts import estimate_even_value
from nrmdo.games.files.tables.table import Table, quote_names, words_of

SUMMARY = re.compile(
    r"(grand |row |col(umn)? )?(totals?|sum|summe|gesamt|average|mean|m(in|ax)im(um|a)):?"
    r"|(row|col(umn)?) m(in|ax)\.?",
    re.IGNORECASE,
)
COUNT_WORDS = {
    "games", "game", "matches", "match", "played", "count", "counts", "samples", "sample",
    "size", "n", "num", "total", "totals", "gp", "spiele", "partien", "parties", "partidas",
    "anzahl",
}  # fmt: skip
_STATISTICS = COUNT_WORDS | {
    "avg", "average", "mean", "median", "sum", "overall", "score", "points", "pts", "rank",
    "ranking", "rating", "elo", "tier", "winrate", "wr", "rate", "wins", "losses", "draws",
    "won", "lost", "usage", "popularity", "share", "pickrate", "playrate", "frequency", "freq",
    "meta", "field", "std", "sd", "stdev", "weighted", "expected", "ev", "record", "gesamt",
    "summe", "schnitt", "durchschnitt", "mittelwert", "moyenne", "media", "promedio", "合計",
    "平均", "总计",
}  # fmt: skip
_EXTREMES = {"min", "max", "worst", "best"}
_FILLERS = {
    "win", "loss", "pick", "play", "of", "vs", "no", "number", "row", "col", "column", "all",
}  # fmt: skip


def _is_statistic(name: str) -> bool:
    """Returns whether the name consists of words such as games, average and rank."""
    words = words_of(name)
    is_rate = "%" in name and words <= _FILLERS and bool(words)
    return is_rate or name == "#" or bool(words & _STATISTICS and words <= _STATISTICS | _FILLERS)


def _rows_then_columns(table: Table) -> Iterator[tuple[str, Table, Ints, Ints]]:
    """Yields the table and then its transpose, so that one rule serves rows and columns.

    Each comes with what its rows are called, and with the rows and columns of its mirror matches.
    """
    rows, columns = table.mirror_matches()
    yield "row", table, rows, columns
    yield "column", table.transposed(), columns, rows


def _drop(context: ReadContext, table: Table, dropped: list[set[int]]) -> Table:
    """Returns the table without the rows in `dropped[0]` and the columns in `dropped[1]`."""
    for kind, names, positions in zip(("row", "column"), table[:2], dropped, strict=True):
        if len(positions) == len(names):
            context.refuse(table.lines[0][0], "there are names, but no payoffs")
        if positions:
            which = quote_names([names[n] or "without a name" for n in sorted(positions)])
            context.note(f"left out: the {kind}{'s' * (len(positions) > 1)} {which}")
    return table.without(*dropped)


def without_named_extras(context: ReadContext, table: Table) -> Table:
    """Drops the extras that can be recognised by their names, or that hold only text."""
    dropped = []
    for _, oriented, strategies, _ in _rows_then_columns(table):
        dropped.append(set[int]())
        for position in set(range(len(oriented.rows))) - set(strategies.tolist()):
            name, cells = oriented.rows[position], oriented.cells[position]
            if len(strategies):
                is_extra = context["extras"] == "drop" or _is_statistic(name) or _is_summary(name)
            elif context["extras"] == "drop":
                is_extra = not name or _is_statistic(name) or _is_summary(name)
            else:
                is_last = all(map(_is_summary, oriented.rows[position:][:10]))
                is_extra = is_last and not context["names"]
            is_text = not any(map(is_value, cells)) and _is_text(cells, len(strategies) > 0)
            if is_text or (is_extra and context["extras"] != "keep"):
                dropped[-1].add(position)
    return _drop(context, table, dropped)


def _is_summary(name: str) -> bool:
    return SUMMARY.fullmatch(name) is not None


def _is_text(cells: list[str], is_chart: bool) -> bool:
    """Returns whether the cells hold words, and not placeholders or mistyped numbers."""
    words = [cell for cell in cells if not is_missing(cell)]
    return any(is_chart or not re.match(r"\W*\d|.?inf|the date", word) for word in words)


def without_computed_extras(context: ReadContext, table: Table, values: Floats) -> Table:
    """Drops the extras that are sums or means of the rest, and asks about those that may be."""
    if context["extras"] == "keep":
        return table
    dropped, unnamed = list[set[int]](), list[str]()
    for kind, oriented, strategies, opponents in _rows_then_columns(table):
        matrix, dropped = values if kind == "row" else values.T, [*dropped, set()]
        block = matrix[np.ix_(strategies, opponents)]
        even = _even_value_of_chart(block)
        for position in sorted(set(range(len(oriented.rows))) - set(strategies.tolist())):
            name, line = oriented.rows[position], oriented.lines[position][0]
            is_edge = position in (0, len(oriented.rows) - 1) or _is_statistic(oriented.rows[-1])
            may_be_summary = len(name) > 1 and is_edge and not context["names"]
            has_summary_name = may_be_summary and _is_statistic(name)
            # With fewer distinct numbers, a strategy could look like a summary by chance.
            is_varied = not name or len(set(matrix[position])) > 2
            is_extreme = is_varied and name.casefold().strip(".") in _EXTREMES
            if even is not None and not is_number(name) and not is_extreme:
                if is_varied and _is_aggregate(matrix[position, opponents], block, bounds=False):
                    dropped[-1].add(position)
                elif _is_outlier(matrix[position, opponents], even, block, kind) and name:
                    problem = f"the {kind} {name!r} is unlike the chart, so it may be no strategy"
                    context.refuse(line, problem, "extras=drop", "extras=keep")
                elif name:
                    context.note(f"the {kind} {name!r} is kept as a strategy (see extras=drop)")
            elif has_summary_name or is_extreme or not name:
                if _is_aggregate(*_row_and_others(matrix, position, oriented), bounds=True):
                    dropped[-1].add(position)
                elif has_summary_name:
                    problem = f"the {kind} {name!r} looks like a summary, but may be a strategy"
                    context.refuse(line, problem, "extras=drop", "extras=keep")
            if not name and position not in dropped[-1]:
                is_last = position == len(oriented.rows) - 1
                unnamed.append(f"the last {kind}" if is_last else f"{kind} {position + 1}")
    if unnamed:
        problem = f"{' and '.join(unnamed[:4])} must have a name, or go"
        context.refuse(table.lines[-1][0], problem, "extras=drop")
    return _drop(context, table, dropped) if any(dropped) else table


def _even_value_of_chart(block: Floats) -> float | None:
    """Returns the even value if the block is a chart, and else None.

    Pairs may agree by chance, so the diagonal must be near that value, or hold one placeholder.
    """
    even, mirrors = estimate_even_value(block), block.diagonal()[np.isfinite(block.diagonal())]
    if even is None or not (spread := np.nanmax(np.abs(block - block.T))):
        return None
    is_filler = len(block) > 2 and len(set(mirrors)) == 1 and even > 0
    return even if is_filler or (np.abs(mirrors - even) <= spread / 8).all() else None


def _row_and_others(matrix: Floats, position: int, table: Table) -> tuple[Floats, Floats]:
    """Returns one row and the other rows, without any unnamed rows or columns and statistics."""

    def inner(names: list[str]) -> list[int]:
        return [n for n, name in enumerate(names) if name and not _is_statistic(name)]

    others, opponents = [n for n in inner(table.rows) if n != position], inner(table.columns)
    return matrix[position, opponents], matrix[np.ix_(others, opponents)]


def _is_aggregate(row: Floats, block: Floats, bounds: bool) -> bool:
    """Returns whether the row is the rounded sum or mean of the block's rows.

    If `bounds` is true, their minimum and their maximum count too.
    """
    if len(block) < 2 or len(set(row)) < 2 or not np.isfinite(row).all():
        return False
    known = np.ma.masked_invalid(block)
    views = [known, np.ma.masked_where(np.eye(len(block), block.shape[1]) > 0, known)]
    tolerance = min(np.ptp(known.compressed() if known.count() else 0) / 100, np.ptp(row) / 4)
    summaries = [f(view, axis=0) for view in views for f in (np.ma.sum, np.ma.mean)]
    summaries += [known.min(axis=0), known.max(axis=0)] if bounds else []
    return any(np.abs(summary.filled(np.inf) - row).max() <= tolerance for summary in summaries)


def _is_outlier(row: Floats, even: float, block: Floats, kind: str) -> bool:
    """Returns whether the row would beat the whole chart, or win more than a match can give."""
    gains = (row - even) * (1 if kind == "row" else -1)
    is_share = even > 0 and np.nanmin(block) >= 0
    largest_gain = even if is_share else 2 * np.nanmax(np.abs(block - even))
    return bool((gains > 0).all() or (gains > largest_gain).any())
