"""Reads a column that says who won each game: by a name, by a column's name, or by a word."""

import functools
import itertools
import math
import re
from collections.abc import Callable

from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_missing
from nrmdo.games.files.tables.pair_columns import LOSER, WINNER, Column, PairList, plain_name
from nrmdo.games.files.tables.table import name_key, tokens_of

# Takes a result and the two strategies' names. Returns the first one's score, or None if unknown.
Vocabulary = Callable[[str, str, str], float | None]

_DRAW = re.compile(r"(draw|drawn|tie|tied)\b.*|tie_.*|d|t|=|½|1/2|0[.,]5|remis|both.?(bad|good)?")
_WORDS = {
    **dict.fromkeys(["win", "won", "w", "victory", "true", "yes", "+"], 1.0),
    **dict.fromkeys(["loss", "lost", "lose", "l", "defeat", "false", "no"], 0.0),
}
_FILLERS = {"win", "wins", "won", "winner", "p", "player", "team", "model"}


def seat_named(text: str, table: PairList) -> int | None:
    """Returns 0 or 1 if the text has a word that only that seat's column has in its name."""
    first, second = tokens_of(table.first.name), tokens_of(table.second.name)
    hits = [bool(tokens_of(text) & distinct) for distinct in (first - second, second - first)]
    return hits.index(True) if sum(hits) == 1 else None


def possible_scores(
    context: ReadContext, table: PairList, column: Column
) -> list[list[float | None]]:
    """Returns the first player's score in each row, once for each way to read the column.

    A score is 1, 0.5 or 0. It is NaN if the row has no result, and None if that is not understood.
    """

    def score(vocabulary: Vocabulary, cell: str, first: str, second: str) -> float | None:
        if (known := vocabulary(cell, first, second)) is not None:
            return known
        if _DRAW.fullmatch(cell.casefold()):
            return 0.5
        return math.nan if is_missing(cell) else None

    rows = list(zip(column.cells, table.first.cells, table.second.cells, strict=True))
    readings = []
    for vocabulary in _vocabularies(context, table, column):
        cached = functools.cache(functools.partial(score, vocabulary))
        readings.append([cached(*row) for row in rows])
    return readings


def winner_scores(context: ReadContext, table: PairList, column: Column) -> list[float]:
    """Returns the first player's score in each row, or NaN for a game that has no result."""
    readings = possible_scores(context, table, column)
    complete = [[s for s in scores if s is not None] for scores in readings if None not in scores]
    values = sorted(text for text in column.texts if not _DRAW.fullmatch(text.lower()))
    orders = ["/".join(order) for order in itertools.permutations(values[:3])]
    options = [f"results={order}" for order in orders] * (len(values) in (2, 3))
    meaning = f"The option results lists what means that {table.first.label!r} won, lost and drew"
    if not complete:
        best = min(readings, key=lambda scores: scores.count(None))
        row = best.index(None)
        problem = f"{column.cells[row][:40]!r} in column {column.label!r} does not say who won"
        if options and not set(map(plain_name, values)) & table.first.names:
            context.refuse(table.lines[row], f"{problem}. {meaning}", *options)
        context.refuse(table.lines[row], problem)
    if len(set(map(str, complete))) > 1:
        problem = f"column {column.label!r} names the winner, or the winner's column. {meaning}"
        context.refuse(table.lines[0], problem, "results=names", *options)
    scores = complete[0]
    blanks = [n for n, score in enumerate(scores) if math.isnan(score) and column.cells[n] != "*"]
    if blanks and column.words & (WINNER | LOSER) and not context["blank"]:
        problem = "this game has no winner, so it was drawn, or is to be left out"
        context.refuse(table.lines[blanks[0]], problem, "blank=draw", "blank=skip")
    for row in blanks if context["blank"] == "draw" else ():
        scores[row] = 0.5
    return scores


def _vocabularies(context: ReadContext, table: PairList, column: Column) -> list[Vocabulary]:
    """Returns the ways in which the column might say who won. The option `results` picks one."""
    headers = [tokens_of(player.name) for player in (table.first, table.second)]
    if_won = (0.0, 1.0) if column.words & LOSER else (1.0, 0.0)  # by the seat that a cell names
    has_both_numbers = {"1", "2"} <= set(column.cells)

    def by_name(cell: str, first: str, second: str) -> float | None:
        hits = [plain_name(cell) == plain_name(name) for name in (first, second)]
        if not any(hits) and cell:
            hits = [name_key(cell) == name_key(name) for name in (first, second)]
        return 0.5 if all(hits) else if_won[hits.index(True)] if any(hits) else None

    def by_column(cell: str, *_: str) -> float | None:
        is_header = tokens_of(cell) - _FILLERS <= set.union(*headers)
        seat = seat_named(cell, table) if is_header else None
        initials = [{word[0] for word in a - b} for a, b in (headers, headers[::-1])]
        if seat is None and sum(hits := [cell.casefold() in letters for letters in initials]) == 1:
            seat = None if _DRAW.fullmatch(cell.casefold()) else hits.index(True)
        if has_both_numbers and (cell in "xX" or (cell == "0" and column.words & WINNER)) and cell:
            return 0.5  # as in 1, X and 2
        if seat is None and has_both_numbers and "X" in column.cells[:1000]:
            seat = {"1": 0, "2": 1}.get(cell)
        return None if seat is None or cell.startswith("-") else if_won[seat]

    def by_word(cell: str, *_: str) -> float | None:
        return _WORDS.get(cell.casefold())

    def by_option(cell: str, *_: str) -> float | None:
        listed = context["results"].casefold().split("/")
        return dict(zip(listed, (1.0, 0.0, 0.5), strict=False)).get(cell.casefold())

    if context["results"]:
        return [by_name if context["results"] == "names" else by_option]
    is_code = not column.words & (WINNER | LOSER) and all(map(str.isdecimal, column.names))
    return [by_word] if is_code and "X" not in column.cells else [by_name, by_column, by_word]
