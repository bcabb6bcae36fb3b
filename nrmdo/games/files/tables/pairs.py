"""Tables with one row for each pair of strategies."""

from nrmdo.games.builtin.matrix import require_size
from nrmdo.games.files.numbers import number
from nrmdo.games.files.tables.cells import is_mark, is_value
from nrmdo.games.files.tables.extras import COUNTS, SUMMARY, words_of
from nrmdo.games.files.tables.reading import Reading, Row, Table, key_of, listed

_SAMPLE = 200  # rows, from which the kind of each column is judged
_SIDES = {
    "row", "col", "column", "i", "j", "player", "p", "opponent", "opp", "deck", "character",
    "char", "strategy", "action", "vs", "versus", "against", "agent", "policy", "hero",
    "attacker", "defender",
}  # fmt: skip
_PAYOFFS = {
    "payoff", "value", "utility", "reward", "score", "result", "return", "win", "winrate", "wr",
    "rate", "p", "prob", "probability", "pct", "percent", "percentage",
}  # fmt: skip
_WINS, _LOSSES, _DRAWS = (
    {"wins", "won", "w"},
    {"losses", "lost", "l"},
    {"draws", "ties", "drawn", "d"},
)


def as_pairs(reading: Reading, rows: list[Row]) -> Table | None:
    """None if it is a matrix."""
    first, below = rows[0].cells, {cell for row in rows[1:_SAMPLE] for cell in row.cells[:2]}
    has_header = not any(map(is_value, first)) and not set(filter(None, first[:2])) <= below
    if len(rows) > 2 and SUMMARY.fullmatch(rows[-1].filled[0]) and not all(rows[-1].cells[:2]):
        rows = rows[:-1]
    header, body = rows[0].cells if has_header else [""] * len(rows[0].cells), rows[has_header:]
    if reading["layout"] == "matrix" or (sides := _sides(reading, header, body)) is None:
        if reading["layout"] == "pairs":
            reading.refuse(rows[0].line, "pairs need two columns of names, and one of payoffs")
        return None
    others = [
        n for n in range(len(header)) if n not in sides and (header[n] or n or not has_header)
    ]
    cells, used = _payoffs(reading, header, body, others)
    if unused := [header[n] or f"column {n + 1}" for n in others if n not in used]:
        reading.note(f"left out: {listed(unused)}")
    found: dict[tuple[str, str], tuple[str, int]] = {}
    spellings = dict[str, str]()  # a name is the same in upper and lower case
    for row, cell in zip(body, cells, strict=True):
        own, other = (spellings.setdefault(row.cells[n].casefold(), row.cells[n]) for n in sides)
        pair = own, other
        if not all(pair):
            reading.refuse(row.line, "a strategy's name is missing")
        if found.setdefault(pair, (cell, row.line))[1] != row.line:
            problem = "{!r} meets {!r} twice. Give each pair one row, with its mean".format(*pair)
            reading.refuse(row.line, problem)
    side, top = _names(reading, list(found))
    require_size(reading.name, len(side), len(top))
    entries = [[found.get((row, column), ("", 0)) for column in top] for row in side]
    texts = [[text for text, _ in row] for row in entries]
    return Table(side, top, texts, [[line for _, line in row] for row in entries])


def _sides(reading: Reading, header: list[str], body: list[Row]) -> tuple[int, int] | None:
    """The two columns that name the strategies."""
    columns = list(zip(*(row.cells for row in body[:_SAMPLE]), strict=True))
    texts = [n for n, own in enumerate(columns) if _holds_names(own)]
    start = int(not header[0] and any(header) and 0 not in texts)  # pandas numbers its rows
    if start + 2 >= len(header) or not body:
        return None
    sides = (
        (texts[0], texts[1])
        if len(texts) > 1 and (texts[1] <= start + 2 or len(texts) == 2)
        else (start, start + 1)
    )
    if reading["layout"] == "pairs" or reading["payoff"]:
        return sides
    if reading["names"]:
        return None
    pairs = [(row.cells[sides[0]], row.cells[sides[1]]) for row in body]
    side, top = ({pair[n] for pair in pairs} for n in (0, 1))
    if (
        max(len(side), len(top)) == len(pairs)
        or len(set(map(key_of, header)) & set(map(key_of, side | top))) > 1
    ):
        return None
    if set(sides) <= set(texts):
        return sides
    is_grid = len(set(pairs)) == len(pairs) and min(len(side), len(top)) > 1
    if not is_grid or not all(n in texts or all(map(str.isdecimal, columns[n])) for n in sides):
        return None
    is_full = len(pairs) in (len(side) * len(top), len(side | top) * (len(side | top) - 1))
    is_said = all(words_of(header[n]) & _SIDES for n in sides) and any(
        words_of(name) & (_PAYOFFS | _WINS) for name in header[sides[1] + 1 :]
    )
    if is_said or set(sides) & set(texts) or (is_full and any(header) and len(pairs) > 8):
        return sides
    is_sorted = pairs in (sorted(pairs), sorted(pairs, key=lambda pair: pair[::-1]))
    if is_full and (len(pairs) > 8 or is_sorted) and (any(header) or len(header) == 3):
        problem = "its first two columns hold payoffs, or number the strategies of each pair"
        reading.refuse(body[0].line, problem, "layout=pairs", "layout=matrix")
    return None


def _holds_names(cells: tuple[str, ...]) -> bool:
    return not any(map(is_value, cells)) and 2 * sum(map(bool, cells)) > len(cells)


def _payoffs(
    reading: Reading, header: list[str], body: list[Row], others: list[int]
) -> tuple[list[str], list[int]]:
    """A cell for each row, and the columns that they come from."""

    def named(words: set[str]) -> list[int]:
        return [n for n in numeric if words_of(header[n]) and words_of(header[n]) <= words]

    numeric = [n for n in others if any(is_value(row.cells[n]) for row in body[:_SAMPLE])]
    labels = {n: header[n] or str(n + 1) for n in numeric}
    if wanted := reading["payoff"]:
        chosen = [n for n in numeric if key_of(labels[n]) == key_of(wanted)]
    elif len(numeric) < 2:
        chosen = numeric
    else:
        wins, losses, draws, games = map(named, (_WINS, _LOSSES, _DRAWS, COUNTS | {"of", "number"}))
        rest = [n for n in numeric if n not in (*wins, *losses, *draws, *games)]
        if not rest and len(wins) == 1 and len(losses or games) == 1:
            return _win_rates(
                reading, header, body, wins + (losses or games) + draws[:1], bool(losses)
            )
        chosen = rest if len(rest) == 1 and words_of(header[rest[0]]) & _PAYOFFS else []
        if len(rest) == 2 and _add_up(body, *rest):
            chosen = rest[:1]
    if len(chosen) != 1:
        problem = "no column of payoffs" + f" is called {wanted!r}" * bool(wanted)
        problem = "several columns could be the payoff" if numeric and not wanted else problem
        reading.refuse(body[0].line, problem, *(f"payoff={label}" for label in labels.values()))
    reading.note(f"each row is a pair, with its payoff in column {labels[chosen[0]]!r}")
    return [row.cells[chosen[0]] for row in body], chosen


def _add_up(body: list[Row], first: int, second: int) -> bool:
    """Whether two columns are both players' payoffs, with a constant sum."""
    pairs = [[number(row.cells[n], "point") for n in (first, second)] for row in body]
    sums = {None if a is None or b is None else round(a + b, 9) for a, b in pairs}
    return len(sums) == 1 and None not in sums and len({a for a, _ in pairs}) > 1


def _win_rates(
    reading: Reading, header: list[str], body: list[Row], used: list[int], has_losses: bool
) -> tuple[list[str], list[int]]:
    """From the columns of wins, of losses or else games, and perhaps of draws."""
    names = listed([header[n] for n in used])
    reading.note(f"each row is a pair, and its payoff the share of wins, from {names}")
    cells = []
    for row in body:
        texts = [row.cells[n] for n in used]
        if not all((text.isdecimal() and len(text) < 15) or is_mark(text) for text in texts):
            reading.refuse(row.line, f"{listed(texts)} are not all counts of games")
        wins, other, draws = [int(text) if text.isdecimal() else 0 for text in (*texts, "")][:3]
        games = wins + other + draws if has_losses else other
        if wins + draws > games:
            reading.refuse(row.line, "there are more wins than games")
        cells.append(repr((wins + draws / 2) / games) if games else "")
    return cells, used


def _names(reading: Reading, pairs: list[tuple[str, str]]) -> tuple[list[str], list[str]]:
    """A chart that gives each pair once has a name on one side only, which belongs on both."""
    side, top = (list(dict.fromkeys(pair[n] for pair in pairs)) for n in (0, 1))
    everyone = list(dict.fromkeys(side + top))
    is_triangle = (
        len(set(map(frozenset, pairs))) == len(pairs) == len(everyone) * (len(everyone) - 1) // 2
    )
    is_chart = len(everyone) < len(side) + len(top) and len(pairs) < len(side) * len(top)
    if set(side) == set(top) or (is_chart and (is_triangle or reading["missing"] == "even")):
        return everyone, everyone
    return side, top
