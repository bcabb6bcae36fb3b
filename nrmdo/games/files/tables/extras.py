"""Rows and columns that are no strategies: counts, averages, remarks."""

import re
from collections.abc import Iterator

import numpy as np

from nrmdo.arrays import Floats, Ints
from nrmdo.games.files.tables.cells import is_mark, is_number, is_value
from nrmdo.games.files.tables.charts import even_value
from nrmdo.games.files.tables.reading import Reading, Table, listed

SUMMARY = re.compile(
    r"(grand |row |col(umn)? )?(totals?|sum|summe|gesamt|average|mean|m(in|ax)im(um|a)):?"
    r"|(row|col(umn)?) m(in|ax)\.?",
    re.IGNORECASE,
)
COUNTS = {
    "games", "game", "matches", "match", "played", "count", "counts", "samples", "sample",
    "size", "n", "num", "total", "totals", "gp", "spiele", "partien", "parties", "partidas",
    "anzahl",
}  # fmt: skip
_STATISTICS = COUNTS | {
    "avg", "average", "mean", "median", "sum", "overall", "score", "points", "pts", "rank",
    "ranking", "rating", "elo", "tier", "winrate", "wr", "rate", "wins", "losses", "draws",
    "won", "lost", "usage", "popularity", "share", "pickrate", "playrate", "frequency", "freq",
    "meta", "field", "std", "sd", "stdev", "weighted", "expected", "ev", "record", "gesamt",
    "summe", "schnitt", "durchschnitt", "mittelwert", "moyenne", "media", "promedio", "合計",
    "平均", "总计",
}  # fmt: skip
_FILLERS = {
    "win", "loss", "pick", "play", "of", "vs", "no", "number", "row", "col", "column", "all",
}  # fmt: skip


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def _is_statistic(name: str) -> bool:
    words = words_of(name)
    is_rate = "%" in name and words <= _FILLERS and bool(words)
    return is_rate or name == "#" or bool(words & _STATISTICS and words <= _STATISTICS | _FILLERS)


def _sides(table: Table) -> Iterator[tuple[str, Table, Ints, Ints]]:
    """The rows, and then the columns as rows; each with its shared lines and the other side's."""
    rows, columns = table.mirror_matches()
    yield "row", table, rows, columns
    yield "column", table.transposed(), columns, rows


def _left_out(reading: Reading, table: Table, gone: list[set[int]]) -> Table:
    for kind, names, own in zip(("row", "column"), table[:2], gone, strict=True):
        if len(own) == len(names):
            reading.refuse(table.lines[0][0], "there are names, but no payoffs")
        if own:
            which = listed([names[number] or "without a name" for number in sorted(own)])
            reading.note(f"left out: the {kind}{'s' * (len(own) > 1)} {which}")
    return table.without(*gone)


def without_named_extras(reading: Reading, table: Table) -> Table:
    """Those that show by their names, or by holding only text."""
    gone = []
    for _, own, core, _ in _sides(table):
        gone.append(set[int]())
        for number in set(range(len(own.rows))) - set(core.tolist()):
            name, cells = own.rows[number], own.cells[number]
            if len(core):
                is_extra = reading["extras"] == "drop" or _is_statistic(name) or _is_summary(name)
            elif reading["extras"] == "drop":
                is_extra = not name or _is_statistic(name) or _is_summary(name)
            else:
                is_last = all(map(_is_summary, own.rows[number:][:10]))
                is_extra = is_last and not reading["names"]
            is_text = not any(map(is_value, cells)) and _is_text(cells, len(core) > 0)
            if is_text or (is_extra and reading["extras"] != "keep"):
                gone[-1].add(number)
    return _left_out(reading, table, gone)


def _is_summary(name: str) -> bool:
    return SUMMARY.fullmatch(name) is not None


def _is_text(cells: list[str], is_chart: bool) -> bool:
    """Mistyped numbers are not: they have digits."""
    words = [cell for cell in cells if not is_mark(cell)]
    return bool(words) and (
        is_chart or not all(re.match(r"\W*\d|.?inf|the date", w) for w in words)
    )


def without_computed_extras(reading: Reading, table: Table, values: Floats) -> Table:
    """Those that show by their numbers. Where one may be a strategy or not, this asks."""
    gone, unnamed = list[set[int]](), list[str]()
    for kind, own, core, across in _sides(table) if reading["extras"] != "keep" else ():
        lines, gone = values if kind == "row" else values.T, [*gone, set()]
        block = lines[np.ix_(core, across)]
        even = _chart_even(block)
        for number in sorted(set(range(len(own.rows))) - set(core.tolist())):
            name, line = own.rows[number], own.lines[number][0]
            is_edge = number in (0, len(own.rows) - 1) or _is_statistic(own.rows[-1])
            is_worded = len(name) > 1 and _is_statistic(name) and is_edge and not reading["names"]
            # With fewer distinct numbers, a strategy could look like a summary by chance.
            is_telling = not name or len(set(lines[number])) > 2
            is_extreme = is_telling and name.casefold().strip(".") in (
                "min",
                "max",
                "worst",
                "best",
            )
            if even is not None and not is_number(name) and not is_extreme:
                if is_telling and _sums_up(lines[number, across], block, bounds=False):
                    gone[-1].add(number)
                elif _stands_out(lines[number, across], even, block, kind) and name:
                    problem = f"the {kind} {name!r} is unlike the chart, so it may be no strategy"
                    reading.refuse(line, problem, "extras=drop", "extras=keep")
                elif name:
                    reading.note(f"the {kind} {name!r} is kept as a strategy (see extras=drop)")
            elif is_worded or is_extreme or not name:
                if _sums_up(*_beside(lines, number, own), bounds=True):
                    gone[-1].add(number)
                elif is_worded:
                    problem = f"the {kind} {name!r} looks like a summary, but may be a strategy"
                    reading.refuse(line, problem, "extras=drop", "extras=keep")
            if not name and number not in gone[-1]:
                is_last = number == len(own.rows) - 1
                unnamed.append(f"the last {kind}" if is_last else f"{kind} {number + 1}")
    if unnamed:
        problem = f"{' and '.join(unnamed[:4])} must have a name, or go"
        reading.refuse(table.lines[-1][0], problem, "extras=drop")
    return _left_out(reading, table, gone) if any(gone) else table


def _chart_even(block: Floats) -> float | None:
    """Pairs may agree by chance, so the mirror matches must be near even too, or all one filler."""
    even, mirrors = even_value(block), block.diagonal()[np.isfinite(block.diagonal())]
    if even is None or not (spread := np.nanmax(np.abs(block - block.T))):
        return None
    is_filler = len(block) > 2 and len(set(mirrors)) == 1 and even > 0
    return even if is_filler or (np.abs(mirrors - even) <= spread / 8).all() else None


def _beside(lines: Floats, number: int, table: Table) -> tuple[Floats, Floats]:
    """A line and the others, without the margins across them."""

    def inner(names: list[str]) -> list[int]:
        return [n for n, name in enumerate(names) if name and not _is_statistic(name)]

    others, across = [n for n in inner(table.rows) if n != number], inner(table.columns)
    return lines[number, across], lines[np.ix_(others, across)]


def _sums_up(line: Floats, block: Floats, bounds: bool) -> bool:
    """Whether it is the rounded sum or mean of the block's lines, or else their least or most."""
    if len(block) < 2 or len(set(line)) < 2 or not np.isfinite(line).all():
        return False
    known = np.ma.masked_invalid(block)
    views = [known, np.ma.masked_where(np.eye(len(block), block.shape[1]) > 0, known)]
    slack = min(np.ptp(known.compressed() if known.count() else 0) / 100, np.ptp(line) / 4)
    summaries = (f(view, axis=0) for view in views for f in (np.ma.sum, np.ma.mean))
    extremes = (known.min(axis=0), known.max(axis=0)) if bounds else ()
    return any(np.abs(own.filled(np.inf) - line).max() <= slack for own in (*summaries, *extremes))


def _stands_out(line: Floats, even: float, block: Floats, kind: str) -> bool:
    """Whether it would beat the whole chart, or win more than a chart's match can give."""
    gains = (line - even) * (1 if kind == "row" else -1)
    most = even if even > 0 and np.nanmin(block) >= 0 else 2 * np.nanmax(np.abs(block - even))
    return bool((gains > 0).all() or (gains > most).any())
