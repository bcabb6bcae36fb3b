"""Turns a list of pairs, or a log of games, into the table that its rows add up to."""

import numpy as np

from nrmdo.arrays import Floats, Ints
from nrmdo.games.builtin.matrix import require_size
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import CellValues
from nrmdo.games.files.tables.charts import to_common_unit
from nrmdo.games.files.tables.outcomes import Outcomes, payoff_columns, read_outcomes
from nrmdo.games.files.tables.pair_columns import LOSER, OPPONENT, WINNER, Column, PairList
from nrmdo.games.files.tables.records import note_game_counts
from nrmdo.games.files.tables.table import Table, quote_names
from nrmdo.games.files.tables.winners import seat_named

Pair = tuple[str, str]
PairTable = tuple[Table, Floats, float | None]


def pair_table(context: ReadContext, source: PairList) -> PairTable:
    """Returns the table, its payoffs with NaN where unknown, and the payoff of a draw if known."""
    columns = payoff_columns(context, source)
    if columns and _is_for_second_player(columns[0], source):
        source = source._replace(first=source.second, second=source.first)
        context.note(f"{columns[0].label!r} is for {source.first.label!r}, which names the rows")
    if unused := [column.label for column in source.others if column not in columns]:
        context.note(f"left out: {quote_names(unused)}")
    if outcomes := read_outcomes(context, source, columns):
        return _add_up(context, source, outcomes)
    context.note(f"each row is a pair, with its payoff in column {columns[0].label!r}")
    pairs, everyone = source.pairs, len(_names(source.pairs)[2])
    is_triangle = len(set(map(frozenset, pairs))) == len(pairs) == everyone * (everyone - 1) // 2
    is_square = _is_chart(pairs) and (is_triangle or context["missing"] == "even")
    table = _empty_table(context, pairs, is_square)
    cells = zip(*_positions(table, pairs).tolist(), columns[0].cells, source.lines, strict=True)
    for row, column, cell, line in cells:
        table.cells[row][column], table.lines[row][column] = cell, line
    values = CellValues(context, table, source.separator)
    return table, to_common_unit(context, table, values), values.even


def _empty_table(context: ReadContext, pairs: list[Pair], is_square: bool) -> Table:
    """Returns a table for the pairs' names. If it `is_square`, both sides get all of them."""
    rows, columns, everyone = _names(pairs)
    if is_square or set(rows) == set(columns):
        rows = columns = everyone
    require_size(context.name, len(rows), len(columns))
    width = len(columns)
    return Table(rows, columns, [[""] * width for _ in rows], [[0] * width for _ in rows])


def _positions(table: Table, pairs: list[Pair]) -> Ints:
    """Returns the row and the column of each pair, as [2, pairs]."""
    rows, columns = ({name: n for n, name in enumerate(names)} for names in table[:2])
    return np.array([(rows[first], columns[second]) for first, second in pairs]).T


def _is_for_second_player(column: Column, source: PairList) -> bool:
    """Returns whether the column's name says so, as `away goals`, `b_wins` and `lost` do."""
    is_about_both = column.words & {"vs", "versus", "against", "over"}
    is_about_second = seat_named(column.name, source) == 1 and not is_about_both
    counts_losses = column.words & {"lost", "losses"} and not column.words & {"won", "wins"}
    return is_about_second != bool(counts_losses)


def _names(pairs: list[Pair]) -> tuple[list[str], list[str], list[str]]:
    """Returns the names that come first in a pair, those that come second, and all of them."""
    row_names, column_names = (list(dict.fromkeys(pair[seat] for pair in pairs)) for seat in (0, 1))
    return row_names, column_names, list(dict.fromkeys(row_names + column_names))


def _is_chart(pairs: list[Pair]) -> bool:
    """Returns whether both players draw on one set of strategies, and not on a set each."""
    row_names, column_names, everyone = _names(pairs)
    is_rectangle = len(set(pairs)) == len(row_names) * len(column_names)
    return set(row_names) == set(column_names) or (
        len(everyone) < len(row_names) + len(column_names) and not is_rectangle
    )


def _add_up(context: ReadContext, source: PairList, outcomes: Outcomes) -> PairTable:
    """Returns the mean payoff of each pair over its games, and notes how many there were."""
    is_played = np.isfinite(outcomes.payoffs) & (outcomes.games > 0)
    if not is_played.any():
        context.refuse(source.lines[0], "none of its rows has a result")
    if not is_played.all():
        count, line = (~is_played).sum(), source.lines[int(is_played.argmin())]
        context.note(f"rows without a result are left out: {count:,}, from line {line}")
    if context["even"]:
        outcomes = outcomes._replace(even=context.number("even"))
    pairs, is_pooled = source.pairs, _is_pooled(context, source, outcomes)
    table = _empty_table(context, pairs, is_pooled or (_is_chart(pairs) and not context["seats"]))
    places = tuple(_positions(table, pairs)[:, is_played])
    totals, games = np.zeros((2, len(table.rows), len(table.columns)))
    np.add.at(totals, places, (outcomes.payoffs * outcomes.games)[is_played])
    np.add.at(games, places, outcomes.games[is_played])
    if is_pooled and outcomes.even is not None:
        totals, games = totals + 2 * outcomes.even * games.T - totals.T, games + games.T
        np.fill_diagonal(games, 0)
    if (games == games.round()).all():
        played = zip(*np.nonzero(games), strict=True)
        counts = {(table.rows[r], table.columns[c]): games[r, c] for r, c in played}
        note_game_counts(context, counts)
    return table, totals / np.where(games > 0, games, np.nan), outcomes.even


def _is_pooled(context: ReadContext, source: PairList, outcomes: Outcomes) -> bool:
    """Returns whether a game of Owl against Fox also counts as one of Fox against Owl."""
    pairs, even = source.pairs, outcomes.even
    if context["seats"] == "pooled" and even is None:
        context.refuse(None, "pooling the seats needs the payoff of a draw", "even=NUMBER")
    if context["seats"]:
        return context["seats"] == "pooled"
    if source.first.words & WINNER and source.second.words & LOSER:
        return True
    if even is None or not _is_chart(pairs):
        return False
    payoffs = dict(zip(pairs, outcomes.payoffs, strict=True))
    has_both_orders = all(pair[::-1] in payoffs for pair in payoffs)
    if outcomes.are_totals and has_both_orders and len(payoffs) == len(pairs):
        if any(abs(x + payoffs[pair[::-1]] - 2 * even) > 1e-9 for pair, x in payoffs.items()):
            pooled = context.with_option("seats=pooled")
            context.note(f"each order of a pair keeps its own result (to add them, use {pooled})")
        return False
    # Where a strategy meets itself, the seats may be roles, as a kicker's and a keeper's are.
    advantages = (outcomes.payoffs - even)[[first == second for first, second in pairs]]
    first, second = source.first.words, source.second.words
    are_alike = first & second or (first | second) & OPPONENT or first | second <= {"a", "b"}
    is_lopsided = abs(np.nansum(advantages)) > 2.5 * np.sqrt(np.nansum(advantages**2))
    if np.nansum(np.abs(advantages)) and (is_lopsided or not are_alike):
        problem = "the two columns of names are alike, or are roles that have a table's two sides"
        context.refuse(None, problem, "seats=pooled", "seats=apart")
    if any(first != second and (second, first) in payoffs for first, second in payoffs):
        apart = context.with_option("seats=apart")
        context.note(f"both orders of a pair are added up (to keep them apart, use {apart})")
    return True
