"""Finds what the first player won in each row of a list of pairs.

That may be given as a payoff, as a winner, as two scores, or as numbers of wins, draws and losses.
"""

import itertools
import re
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Floats
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_missing, is_number, is_value, parse_numbers
from nrmdo.games.files.tables.extras import COUNT_WORDS
from nrmdo.games.files.tables.pair_columns import (
    LOSER,
    PAYOFF,
    RATE,
    RESULT,
    SAMPLE,
    WINNER,
    Column,
    PairList,
    columns_named,
)
from nrmdo.games.files.tables.records import ORDERS, parse_record
from nrmdo.games.files.tables.table import name_key, quote_names
from nrmdo.games.files.tables.winners import possible_scores, winner_scores

_WINS, _LOSSES = {"wins", "won", "w", "win", "winner"}, {"losses", "lost", "l", "loss"}
_DRAWS = {"draws", "ties", "drawn", "d", "draw", "tie", "tied", "t"}
_SCORES = {"score", "scores", "goals", "points", "pts", "runs", "sets"}
_WEIGHTS = {"count", "counts", "weight", "frequency"}
_HALF = r"1/2|½|\d{1,9}(?:[.,]5)?"
_SCORE = re.compile(rf"({_HALF}) *[-\u2013:] *({_HALF})")


class Outcomes(NamedTuple):
    """What each row adds to the table."""

    payoffs: Floats  # [rows]: the first player's mean payoff, or NaN if the row has none
    games: Floats  # [rows]: how many games that is the mean of
    even: float | None = 0.5  # the payoff of a draw, if it is known
    are_totals: bool = False  # whether a row may sum up all of its pair's games


def payoff_columns(context: ReadContext, table: PairList) -> list[Column]:
    """Returns the columns that say what was won. There are none in a list of winners and losers."""
    numeric = [column for column in table.others if any(map(is_value, column.cells[:SAMPLE]))]
    if context["payoff"]:
        if chosen := columns_named(context, "payoff", table.others):
            return chosen
        problem = f"no column of payoffs is called {context['payoff']!r}"
        context.refuse(table.lines[0], problem, *(f"payoff={c.label}" for c in numeric))
    if table.first.words & WINNER and table.second.words & LOSER:
        return []
    is_once = not table.has_repeats
    counts = _count_columns(table, [c for c in table.others if c in numeric or _has_errors(c)])
    uncounted = [column for column in numeric if column not in counts]
    rest = [c for c in uncounted if not (c.words and c.words <= COUNT_WORDS | {"of"})]
    rates = [column for column in rest if column.words & RATE - {"p"} or "%" in column.name]
    if is_once and len(rates) == len(rest) == 1 and not any(c.words & _DRAWS for c in counts):
        return rates
    if counts:
        return counts
    readable = [c for c in table.others if c.names and _says_who_won(context, table, c)]
    titled = [c for c in table.others if c.names and c.words & RESULT and not c.words & _SCORES]
    scores = [column for column in rest if column.words & _SCORES]
    if len(scores) == len(rest) == 1 and not titled:
        _require_no_points(context, table, scores[0], [c for c in numeric if _counts_games(c)])
    payoffs = [column for column in rest if column.words & PAYOFF]
    results = [c for c in rest if not any(map(_is_no_score, c.cells)) and c not in readable]
    # A log's column of two or three texts may hold results in words that are unknown here.
    unread = [] if is_once else [c for c in table.others if len(c.names) in (2, 3)]
    unread = [column for column in unread if column not in numeric]
    for candidates in (
        [column for column in titled if column.words & WINNER],
        [column for column in titled if column in readable],
        titled,
        readable * (not payoffs and not scores),
        (numeric + unread) * (not readable),
        payoffs * (not readable and (len(rest) == 1 or not is_once)),
        results * (not readable),
    ):
        if len(candidates) == 1:
            return candidates
    if len(scores) == 2:
        return scores
    if len(rest) == 2:
        numbers = (_numbers(context, table, column) for column in rest)
        if context.is_zerosum or _constant_sum(*numbers) is not None:
            return rest
    choices = [c for c in table.others if c in (*readable, *unread, *(rest or numeric))]
    if not choices:
        context.refuse(table.lines[0], "no column holds payoffs, or says who won")
    problem, labels = "several columns could be the payoff", [column.label for column in choices]
    if len(rest) in (2, 3) and all(name.isdecimal() for column in rest for name in column.names):
        first, *others = (column.label for column in rest)
        labels += ["/".join([first, *order]) for order in itertools.permutations(others)]
        problem += ". Name one, or two of scores, or three of wins, draws and losses"
    context.refuse(table.lines[0], problem, *(f"payoff={label}" for label in labels))


def read_outcomes(context: ReadContext, table: PairList, columns: list[Column]) -> Outcomes | None:
    """Returns None if each row is just one cell of the table, with its payoff in `columns[0]`."""
    if not columns:
        context.note("each row is a game, with its winner and its loser")
        draws = [c.cells for c in table.others if c.words and c.words <= _DRAWS | {"is"}]
        cells = draws[0] if draws else [""] * len(table.lines)
        is_drawn = [cell.casefold() in ("1", "true", "yes") for cell in cells]
        return _games(context, table, np.where(is_drawn, 0.5, 1.0))
    if len(columns) > 1 and (counts := _count_columns(table, columns)):
        return _from_counts(context, table, counts)
    if len(columns) == 3:
        return _from_counts(context, table, [columns[0], columns[2], columns[1]])
    if len(columns) == 2 and _counts_games(columns[1]):
        return _from_counts(context, table, columns)
    if len(columns) == 2:
        first, second = (_numbers(context, table, column) for column in columns)
        return _from_scores(context, table, columns, first, second)
    (column,), texts = columns, columns[0].texts
    form = name_key(column.name).replace("t", "d")  # A header such as W-L-T gives the order.
    form = context["cells"] if context["cells"] in ORDERS else form
    if all(re.search("[=a-zA-Z]", text) for text in texts):  # 6W 2L 2D says its own order
        form = ORDERS[0]
    if form in ORDERS and all(parse_record(text, form) for text in texts):
        records = [parse_record(cell, form) or (0, 0, 0) for cell in column.cells]
        return _from_records(context, columns, *np.array(records, float).T)
    if 2 * sum(bool(_SCORE.fullmatch(t)) for t in texts) > len(texts) and not context["results"]:
        if odd := next((cell for cell in column.cells if _is_no_score(cell)), None):
            if is_value(odd) and not table.has_repeats:
                return None  # a plain number among splits, or a split with a remark
            line = table.lines[column.cells.index(odd)]
            context.refuse(line, f"{odd[:40]!r} is not a score like the others")
        first, second = np.array(list(map(_two_scores, column.cells))).T
        is_white_second = "white" in table.second.words  # a chess result begins with White's
        return _from_scores(context, table, columns, *(first, second)[:: 1 - 2 * is_white_second])
    is_text = 2 * sum(map(is_value, texts)) <= len(texts)
    is_repeated = table.has_repeats
    is_code = is_repeated and column.words & RESULT and {"1", "2"} <= texts <= {"0", "1", "2"}
    if is_text or is_code or context["results"] or column.words & (WINNER | LOSER):
        context.note(f"each row is a game, with its result in column {column.label!r}")
        return _games(context, table, np.array(winner_scores(context, table, column)))
    is_result = column.words & RESULT and texts <= {"0", "1", "0.5", "0,5", "-1"}
    if is_repeated or is_result or context["layout"] == "games" or context["seats"] == "pooled":
        return _from_payoffs(context, table, column, _numbers(context, table, column), None)
    return None


def _counts_games(column: Column) -> bool:
    is_count = column.words & COUNT_WORDS and column.words <= COUNT_WORDS | {"of", "number"}
    return bool(is_count) and not column.words <= {"game", "match"}  # Those number the rows.


def _require_no_points(
    context: ReadContext, table: PairList, scores: Column, games: list[Column]
) -> None:
    """Asks whether scores such as 6.5 beside 10 games are points, if all of them could be."""
    if len(games) == 1 and all(map(is_number, (*scores.cells, *games[0].cells))):
        points, played = (_numbers(context, table, column) for column in (scores, games[0]))
        if points.max() > 1 and ((points >= 0) & (points <= played) & (2 * points % 1 == 0)).all():
            problem = f"{scores.label!r} holds points out of {games[0].label!r}, or payoffs"
            options = f"payoff={scores.label}/{games[0].label}", f"payoff={scores.label}"
            context.refuse(table.lines[0], problem, *options)


def _has_errors(column: Column) -> bool:
    return any(cell.startswith("#") for cell in column.cells[:SAMPLE])


def _says_who_won(context: ReadContext, table: PairList, column: Column) -> bool:
    """Returns whether every cell of the column can be read as the result of a game."""
    if all(map(is_value, column.texts)):
        return column.texts <= {"1-0", "0-1", "1/2-1/2", "½-½", "0.5-0.5"}
    readings = possible_scores(context, table, column)
    return any(None not in scores and (0 in scores or 1 in scores) for scores in readings)


def _count_columns(table: PairList, columns: list[Column]) -> list[Column]:
    """Returns the columns of wins, of losses or else of games, and of any draws; or none."""
    fillers = COUNT_WORDS | {"of", "number", "a", "b", "p"} | table.first.words | table.second.words

    def named(words: set[str]) -> list[Column]:
        return [c for c in columns if c.words & words and c.words <= words | fillers | _WINS]

    losses, draws = named(_LOSSES), named(_DRAWS)
    wins = [column for column in named(_WINS) if column not in (*losses, *draws)]
    games = list(filter(_counts_games, columns))
    if len(wins) == 2 and not losses:  # one for each player
        return wins + draws
    if len(wins) == len(losses) == 1:
        return wins + losses + draws
    wins = wins or losses  # The first player's losses are the second player's wins.
    is_count = len(wins) == 1 and not wins[0].words & {"win", "winner"} and "%" not in wins[0].name
    return wins + games + draws if is_count and len(games) == 1 else []


def _numbers(context: ReadContext, table: PairList, column: Column) -> Floats:
    """Returns the column's numbers, with NaN for the empty cells."""

    def line_of(cell: str) -> int:
        return table.lines[column.cells.index(cell)]

    texts = {cell: cell for cell in dict.fromkeys(column.cells) if not is_missing(cell)}
    numbers = parse_numbers(context, texts, table.separator, line_of)
    if typo := next((cell for cell in texts if cell not in numbers), None):
        context.refuse(line_of(typo), f"{typo[:40]!r} is not a number like the others")
    return np.array([numbers.get(cell, np.nan) for cell in column.cells])


def _is_no_score(cell: str) -> bool:
    return not (is_missing(cell) or _SCORE.fullmatch(cell))


def _two_scores(cell: str) -> list[float]:
    if not (parts := _SCORE.fullmatch(cell)):
        return [np.nan, np.nan]
    return [0.5 if p in ("1/2", "½") else float(p.replace(",", ".")) for p in parts.groups()]


def _constant_sum(first: Floats, second: Floats) -> float | None:
    """Returns the sum that the two numbers have in every row, or None if they have none."""
    sums = np.unique((first + second)[np.isfinite(first + second)].round(9))
    return float(sums[0]) if len(sums) == 1 and np.nanmin(first) < np.nanmax(first) else None


def _games(context: ReadContext, table: PairList, scores: Floats) -> Outcomes:
    """Returns outcomes in which each row is one game, unless a column such as `count` says more."""
    return Outcomes(scores, _weights(context, table, _WEIGHTS))


def _weights(context: ReadContext, table: PairList, words: set[str]) -> Floats:
    """Returns the numbers in a column that is called one of the words, or else ones."""
    for column in table.others:
        if name_key(column.name) in words and all(map(is_number, column.cells[:SAMPLE])):
            if not ((weights := _numbers(context, table, column)) >= 0).all():
                context.refuse(None, f"column {column.label!r} must count games in every row")
            context.note(f"each row counts as many times as column {column.label!r} says")
            return weights
    return np.ones(len(table.lines))


def _from_counts(context: ReadContext, table: PairList, columns: list[Column]) -> Outcomes:
    """Reads columns of wins, of losses or else of games, and of any draws, in that order."""
    wins, other, *more = (_numbers(context, table, column) for column in columns)
    for column in columns:
        for cell, line in zip(column.cells, table.lines, strict=True):
            if cell.startswith("#"):
                context.refuse(line, f"{cell!r} is no count of games")
    if np.isnan([wins, other, *more]).any():
        context.note("a missing count is taken for 0")
    wins[np.isnan(wins)] = 0
    draws = np.nansum([np.zeros(len(wins)), *more], axis=0)
    is_games = _counts_games(columns[1])
    losses = np.nan_to_num(other) - (wins + draws) * is_games
    for row in np.flatnonzero(np.min([wins, draws, losses], axis=0) < 0):
        problem = "there are more wins than games, or a count is negative"
        context.refuse(table.lines[row], problem)
    return _from_records(context, columns, wins, draws, losses)


def _from_records(
    context: ReadContext, columns: list[Column], wins: Floats, draws: Floats, losses: Floats
) -> Outcomes:
    """Returns each row's win rate, in which a draw counts as half a win."""
    names = quote_names([column.label for column in columns])
    context.note(f"each row is a pair, and its payoff the share of wins, from {names}")
    games = wins + draws + losses
    rates = (wins + draws / 2) / np.where(games > 0, games, np.nan)
    return Outcomes(rates, games, are_totals=bool((games != 1).any()))


def _from_scores(
    context: ReadContext, table: PairList, columns: list[Column], first: Floats, second: Floats
) -> Outcomes | None:
    """Reads two scores as one game, as a match's games, or as payoffs with a constant sum.

    Returns None if the rows are just cells of a matrix, which `CellValues` reads.
    """
    names, pairs = quote_names([column.label for column in columns]), table.pairs
    if context["cells"] == "records":
        return _from_records(context, columns, first, np.zeros(len(first)), second)
    if context.is_zerosum:
        context.note(f"each row counts as half the difference of its payoffs in {names}")
        return _from_payoffs(context, table, columns[0], (first - second) / 2, 0.0)
    known, total = np.isfinite(first + second), _constant_sum(first, second)
    is_win_or_draw = ((first + second)[known] <= 1).all() and set(first[known]) <= {0, 0.5, 1}
    words = set.union(table.first.words, *(column.words for column in columns))
    is_game = context["layout"] == "games" or is_win_or_draw or words & {"goals", "home"}
    is_once = not table.has_repeats
    if total is not None and not is_game:
        return None if is_once else _from_payoffs(context, table, columns[0], first, total / 2)
    if is_once and not is_game and not any("date" in column.words for column in table.others):
        scores = dict(zip(pairs, zip(first, second, strict=True), strict=True))
        if len(columns) == 1 and all(scores.get(p[::-1]) == s[::-1] for p, s in scores.items()):
            return None
        problem = f"the scores in {names} decide one game, or count the games that each side won"
        if len(columns) == 2:
            both = "/".join(column.label for column in columns)
            problem += f", or are general-sum payoffs. {context.zerosum_advice(payoff=both)}"
        context.refuse(table.lines[0], problem, "layout=games", "cells=records")
    context.note(f"each row is a game, and the higher score in {names} wins it")
    return _games(context, table, (np.sign(first - second) + 1) / 2)


def _from_payoffs(
    context: ReadContext, table: PairList, column: Column, payoffs: Floats, even: float | None
) -> Outcomes:
    """Reads payoffs that are to be averaged. If only a few pairs repeat, the user is asked."""
    known, pairs, seen = payoffs[np.isfinite(payoffs)], table.pairs, set[tuple[str, str]]()
    is_log = set(known) <= {-1, 0, 0.5, 1} or 2 * len(pairs) >= 3 * len(set(pairs))
    for pair, line in zip(pairs, table.lines, strict=True):
        if pair in seen and not (is_log or context["layout"] == "games"):
            problem = "{!r} meets {!r} twice. Delete one row, or have them averaged".format(*pair)
            context.refuse(line, problem, "layout=games")
        seen.add(pair)
    if even is None and len(known):
        even = 0.0 if known.min() < 0 else 0.5 if known.max() <= 1 else None
    context.note(f"each pair's payoff is the mean of its rows in column {column.label!r}")
    games = _weights(context, table, _WEIGHTS | {"games", "matches", "played", "episodes"})
    return Outcomes(payoffs, games, even, are_totals=not table.has_repeats)
