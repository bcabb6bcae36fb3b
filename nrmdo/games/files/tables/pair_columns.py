"""Recognises a table in which each row names two strategies, and finds the columns that do."""

import itertools
import re
import unicodedata
from typing import NamedTuple

from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_missing, is_value
from nrmdo.games.files.tables.extras import SUMMARY
from nrmdo.games.files.tables.records import DATE
from nrmdo.games.files.tables.table import Row, name_key, words_of

SAMPLE = 200  # rows, from which the kind of each column is judged
# Words in a header that show what its column holds.
WINNER, LOSER = {"winner", "victor"}, {"loser"}
RESULT = WINNER | LOSER | {"result", "outcome", "won"}
RATE = {"winrate", "wr", "rate", "p", "prob", "probability", "pct", "percent", "percentage"}
PAYOFF = RATE | {"payoff", "value", "utility", "reward", "score", "result", "return", "win"}
OPPONENT = {"opponent", "opp", "vs", "versus", "against", "rival", "enemy", "black", "away"}
_PLAYER = OPPONENT | {
    "row", "col", "column", "i", "j", "player", "p", "deck", "character", "char", "strategy",
    "action", "agent", "policy", "hero", "attacker", "defender", "model", "engine", "team", "bot",
    "white", "home",
}  # fmt: skip


class Column(NamedTuple):
    """One column of a table, without its header cell."""

    position: int
    name: str  # empty if the table has no header
    cells: tuple[str, ...]

    @property
    def label(self) -> str:
        """What messages and options call the column."""
        return self.name if re.search(r"[^\W_]", self.name) else str(self.position + 1)

    @property
    def words(self) -> set[str]:
        """The words of the column's name, in lower case."""
        return words_of(self.name)

    @property
    def texts(self) -> set[str]:
        """The distinct cells, without those that are missing."""
        return {cell for cell in set(self.cells) if not is_missing(cell)}

    @property
    def names(self) -> set[str]:
        """The same, as `plain_name` writes them."""
        return set(map(plain_name, self.texts))


class PairList(NamedTuple):
    """A table with a pair of strategies in each row, split into its columns."""

    first: Column  # names the row player's strategy
    second: Column
    others: list[Column]
    lines: list[int]  # of each row in the file
    separator: str  # of the file's cells

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The two names in each row."""
        return list(zip(self.first.cells, self.second.cells, strict=True))

    @property
    def has_repeats(self) -> bool:
        """Whether any pair has more than one row."""
        return len(set(self.pairs)) < len(self.lines)


def find_pair_list(context: ReadContext, rows: list[Row], separator: str) -> PairList | None:
    """Returns None if the rows, which are equally long, are a matrix instead."""
    if context["layout"] == "matrix":
        return None
    if len(rows) > 2 and SUMMARY.fullmatch(rows[-1].filled[0]) and not all(rows[-1].cells[:2]):
        rows = rows[:-1]
    header = [""] * len(rows[0].cells)
    if _is_header(rows):
        header = rows[0].cells
        rows = [row for row in rows if row.cells != header]  # files that were joined repeat it
    is_stated = any(context[option] for option in ("layout", "payoff", "players", "results"))
    sample = _columns(header, rows[:SAMPLE])
    if not is_stated and (context["names"] or _header_names_rows(sample)):
        return None
    players = _player_columns(context, sample)
    if players is None or not (is_stated or _are_pairs(context, sample, players, rows)):
        if context["layout"]:
            context.refuse(None, "pairs need two columns of names, and one of payoffs or results")
        return None
    columns = _columns(header, rows)
    first, second = (columns[player.position] for player in players)
    if any(header) and not header[0]:  # pandas numbers its rows in a column without a name
        del columns[0]
    others = [column for column in columns if column is not first and column is not second]
    for row in rows:
        if not (row.cells[first.position] and row.cells[second.position]):
            context.refuse(row.line, "a strategy's name is missing")
    spellings = dict[str, str]()  # each name is spelled as it is at its first use
    names = dict.fromkeys(row.cells[column.position] for row in rows for column in players)
    spelled = {name: spellings.setdefault(plain_name(name), name) for name in names}
    first, second = (c._replace(cells=tuple(spelled[n] for n in c.cells)) for c in (first, second))
    return PairList(first, second, others, [row.line for row in rows], separator)


def plain_name(name: str) -> str:
    """Returns the name without what may differ between rows: case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def columns_named(context: ReadContext, option: str, columns: list[Column]) -> list[Column]:
    """Returns the columns that the option lists, by name or by number, with slashes between."""
    numbered = {str(column.position + 1): column for column in columns}
    by_key = numbered | {name_key(column.label): column for column in reversed(columns)}
    by_label = {column.label: column for column in reversed(columns)}
    for names in ([context[option]], context[option].split("/", 2)):
        found = [by_label.get(name) or by_key.get(name_key(name)) for name in names]
        if all(found):
            return [column for column in found if column]
    return []


def _columns(header: list[str], rows: list[Row]) -> list[Column]:
    transposed = zip(*(row.cells for row in rows), strict=True)
    return [Column(position, header[position], cells) for position, cells in enumerate(transposed)]


def _is_header(rows: list[Row]) -> bool:
    """Returns whether the first row is a header, and not a game between names that recur."""
    first = rows[0].cells
    below = [row.cells for row in rows[1:SAMPLE] if row.cells != first]
    names = {cell for cells in below for cell in cells[:2]}
    if any(is_value(cell) or DATE.match(cell) for cell in first):
        return False
    if not first[0]:
        return True
    results = {*first[:2], *(cells[2] for cells in below if len(cells) > 2)} - {""}
    if set(first[:2]) & names and set(first[2:3]) & results:
        return False
    return not set(filter(None, first[:2])) <= names


def _holds_names(column: Column) -> bool:
    """Returns whether the column is mostly filled, and has no numbers or dates."""
    is_filled = 2 * sum(map(bool, column.cells)) > len(column.cells)
    return is_filled and not any(
        is_value(cell) or DATE.match(cell) or cell.startswith("the date") for cell in column.cells
    )


def _header_names_rows(columns: list[Column]) -> bool:
    """Returns whether the columns of payoffs are called what the rows are, as in a chart."""
    texts = [column for column in columns if _holds_names(column) and column.names]
    titles = {name_key(column.name) for column in columns if column not in texts}
    return any(len(titles & set(map(name_key, column.cells))) > 1 for column in texts)


def _player_columns(context: ReadContext, columns: list[Column]) -> list[Column] | None:
    """Returns the two columns that would name the strategies, if the table is a list of pairs."""
    if context["players"]:
        if len(chosen := columns_named(context, "players", columns)) != 2:
            context.refuse(None, "the option players must name two columns, as in first/second")
        return chosen
    texts = [column for column in columns if _holds_names(column)]
    if columns and not columns[0].name and any(c.name for c in columns) and columns[0] not in texts:
        columns = columns[1:]
    candidates = [column for column in texts if not column.words & RESULT]
    combinations = itertools.combinations(candidates[:20], 2)
    overlapping = [[a, b] for a, b in combinations if a.names & b.names]
    titled = [c for c in columns if c.words and c.words - {"id", "name", "a", "b"} <= _PLAYER]
    winners, losers = (
        [c for c in columns if c.words & words and (c in texts or c.words <= words | {"id"})]
        for words in (WINNER, LOSER)
    )
    if candidates[:2] in overlapping or len(overlapping) == 1:
        return overlapping[0]
    if winners and losers and len(titled) < 2:
        return [winners[0], losers[0]]
    if len(columns) < 3:
        return None
    if len(titled) == 2 and not overlapping and (len(candidates) != 2 or titled == candidates):
        return titled
    if len(candidates) < 2:
        return columns[:2]
    pairs = list(zip(candidates[0].cells, candidates[1].cells, strict=True))
    is_unclear = overlapping or len(set(pairs)) < len(pairs)
    if len(candidates) > 2 and any(column.name for column in columns) and is_unclear:
        choices = overlapping or list(map(list, itertools.combinations(candidates[:4], 2)))
        options = (f"players={a.label}/{b.label}" for a, b in choices[:6])
        context.refuse(None, "several columns could name the two strategies", *options)
    is_near_start = candidates[1].position <= columns[2].position
    return candidates[:2] if is_near_start or len(candidates) == 2 else columns[:2]


def _are_pairs(
    context: ReadContext, columns: list[Column], players: list[Column], rows: list[Row]
) -> bool:
    """Returns whether `players` name pairs of strategies, and are not the start of a matrix."""
    first, second = players
    others = [column for column in columns if column not in players]
    pairs = [(row.cells[first.position], row.cells[second.position]) for row in rows]
    side, top = ({pair[seat] for pair in pairs} for seat in (0, 1))
    is_text = [_holds_names(column) for column in players]
    if not all(_holds_names(c) or all(map(str.isdecimal, c.cells)) for c in players):
        return False
    is_titled = all(column.words & _PLAYER for column in players) and any(
        column.words & (PAYOFF | RESULT | {"wins", "w"}) for column in others
    )
    if first.words & WINNER and second.words & LOSER:
        return True
    if any(column.words & WINNER for column in others) and (is_titled or all(is_text)):
        return True
    if len({name_key(column.name) for column in columns} & set(map(name_key, side | top))) > 1:
        return False  # the header names the rows, as a chart's does
    if all(is_text) and 2 * len(side & top) > max(len(side), len(top)):
        return True
    if max(len(side), len(top)) == len(pairs) and not (is_titled and all(is_text)):
        return False  # each row has a name of its own
    if all(is_text) or is_titled:
        return True
    has_header, is_once = any(column.name for column in columns), len(set(pairs)) == len(pairs)
    if any(re.fullmatch(r"winner|result|outcome", name_key(column.name)) for column in others):
        return True
    if not is_once or min(len(side), len(top)) < 2:
        return False
    is_full = len(pairs) in (len(side) * len(top), len(side | top) * (len(side | top) - 1))
    if any(is_text) or (is_full and has_header and len(pairs) > 8):
        return True
    is_sorted = pairs in (sorted(pairs), sorted(pairs, key=lambda pair: pair[::-1]))
    if is_full and (len(pairs) > 8 or is_sorted) and (has_header or len(columns) == 3):
        problem = "its first two columns hold payoffs, or number the strategies of each pair"
        context.refuse(rows[0].line, problem, "layout=pairs", "layout=matrix")
    return False
