"""Finds where a matrix's titles, footers and names stand, and asks where that is unclear."""

import re
from collections import Counter

import numpy as np

from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_missing, is_number, is_value
from nrmdo.games.files.tables.table import Row, Table, name_key, numbered_names

# For each value of the option `names`: whether there is a header, and a column of names.
_NAME_POSITIONS = {"both": (1, 1), "columns": (1, 0), "rows": (0, 1), "none": (0, 0)}
_MISTYPED_NUMBER = re.compile(
    r"[+-]?(nan|inf|infinity|n/?a|#.*)|[^a-z\d]*\d[^a-z]*", re.IGNORECASE | re.ASCII
)
_REMARKS = re.compile(r"(note|comment|remark)s?", re.IGNORECASE)
_SAMPLE = 100  # rows
_MAX_LEADING_COLUMNS = 4  # Ranks or tiers may stand before the column of names.


def _is_name(cell: str) -> bool:
    """Returns whether the cell is a name. A mistyped number is not, or it would make a header."""
    if not cell or is_number(cell):
        return False
    return not (cell.isascii() and _MISTYPED_NUMBER.fullmatch(cell))


def _without_titles(context: ReadContext, rows: list[Row]) -> list[Row]:
    """Drops the lines of text at the top that are too short to be a header or a row."""
    width = max(len(row.filled) for row in rows)
    left, count = min(row.cells.index(row.filled[0]) for row in rows), 0
    for row in rows[:-1]:
        filled = row.filled
        is_short = len(filled) < width - 1 or len(filled) == 1 < width
        is_header = width == 2 and not row.cells[left]
        if not is_short or is_header or any(map(is_number, filled)):
            break
        count += 1
    return _drop_titles(context, rows, count)


def _drop_titles(context: ReadContext, rows: list[Row], titles: int) -> list[Row]:
    if titles:
        context.note(f"the text above line {rows[titles].line} is taken for a title")
    return rows[titles:]


def start_at_header(context: ReadContext, rows: list[Row]) -> list[Row]:
    """Drops the titles. A line that names the rows below it is their header, however short."""
    for count, row in enumerate(rows[:_SAMPLE]):
        if any(map(is_value, row.cells)):
            break
        below = rows[count + 1 :][:_SAMPLE]
        others = {name_key(cell) for other in below for cell in other.filled[:_MAX_LEADING_COLUMNS]}
        is_longest = all(len(title.filled) < len(row.filled) for title in rows[:count])
        if is_longest and len(set(map(name_key, row.filled)) & others) > 1:
            return _drop_titles(context, rows, count)
    return _without_titles(context, rows)


def without_footers(context: ReadContext, rows: list[Row]) -> list[Row]:
    """Drops the lone texts and stray cells at the bottom.

    A lone text that could be a strategy's name is kept, as a row whose payoffs are missing.
    """
    names, end = set(map(name_key, rows[0].cells)), len(rows)
    while end > 2 and len(rows[0].filled) > 1 and len(filled := rows[end - 1].filled) == 1:
        column = rows[end - 1].cells.index(filled[0])
        is_stray = not any(any(row.cells[column : column + 1]) for row in rows[: end - 1])
        is_name = name_key(filled[0]) in names or not re.search(r"[ :]|^\W+$", filled[0])
        if not is_stray and (is_value(filled[0]) or is_name):
            break
        end -= 1
    if end < len(rows):
        context.note(f"the text from line {rows[end].line} on is left out")
    return rows[:end]


def require_cells_under_header(context: ReadContext, rows: list[Row], is_matrix: bool) -> None:
    """Refuses a header that is longer than every row, as no name's column is then certain.

    The rows of a triangular chart differ in length, and a last column of remarks may be left out.
    """
    header, lengths = rows[0].cells, {len(row.cells) for row in rows[1:]}
    surplus = [name for name in header[max(lengths, default=len(header)) :] if name]
    if any(map(is_value, header)) or (is_matrix and len(lengths) > 1):
        return
    if not all(map(_REMARKS.fullmatch, surplus)):
        problem = (
            f"the header has {len(header)} cells, but no row has more than {max(lengths)}. Delete "
            "the name that has no column, or give each row an empty cell in its place"
        )
        context.refuse(rows[0].line, problem)


def without_empty_columns(rows: list[Row]) -> list[Row]:
    """Returns the rows without the columns that are empty, and padded to one length."""
    used = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell})
    return [Row(line, [cells[i] if i < len(cells) else "" for i in used]) for line, cells in rows]


def matrix_table(context: ReadContext, rows: list[Row], names: str) -> Table:
    """Separates the names from the payoffs. `names` says where they stand, if that is known.

    A column that repeats the header's names holds the rows' names, even if it is not the first.
    """
    header = Counter(map(name_key, filter(_is_name, rows[0].cells)))
    width = len(rows[0].cells)
    matches = {
        n: len({name_key(row.cells[n]) for row in rows[1:] if row.cells[n]} & header.keys())
        for n in (*range(min(_MAX_LEADING_COLUMNS, width)), width - 1)
    }
    start = max(matches, key=matches.__getitem__)
    if matches[start] > 1 and not context["names"]:
        rows = [Row(line, [c[start], *c[:start], *c[start + 1 :]]) for line, c in rows]
        side, names = {name_key(row.cells[0]) for row in rows[1:]}, "both"
        corner, *top = rows[0].cells
        if start or (top and not top[-1] and name_key(corner) not in side):
            rows[0].cells[0] = ""  # Otherwise the header would seem to lack its corner.
        for n in range(1, 1 + start):  # a column before the names that only counts the rows
            if not rows[0].cells[n]:
                rows[0].cells[n] = "#"
    names = context["names"] or names or _find_names(context, rows)
    corner, *top = rows[0].cells
    is_one_short = names == "both" and corner and top and not top[-1]
    if is_one_short and not _lacks_corner(rows):
        rows[0].cells[0] = ""
    elif is_one_short and matches[start] <= 1:
        context.note(f"the header is one cell short, so {corner!r} names the first column")
    return _named_table(context, rows, names)


def _lacks_corner(rows: list[Row]) -> bool:
    """Returns whether a short header starts with a column's name, as R writes it.

    If not, it starts with a label for the rows, and the table has a last column without a name.
    """
    header, *body = rows
    if name_key(header.cells[0]) in {name_key(row.cells[0]) for row in body}:
        return True
    has_empty_diagonal = len(body) == len(header.filled) - 1 and all(
        is_missing(row.cells[position]) for position, row in enumerate(body, 1)
    )
    is_one_short = len(header.filled) == len(header.cells) - 1
    is_last_filled = 2 * sum(is_value(row.cells[-1]) for row in body) > len(body)
    return is_one_short and is_last_filled and not has_empty_diagonal


def _find_names(context: ReadContext, rows: list[Row]) -> str:
    """Returns where the names stand, as a value of the option `names`."""
    first, side = rows[0].cells, [row.cells[0] for row in rows[1:]]
    top = first[1 : len(rows[0].filled) + 1]
    if not first[0] and all(top) and len(top) > 1 and top == side[: len(top)]:
        return "both"
    for names, start in (("none", 0), ("rows", 1)):
        is_square = len(rows) == len(first) - start > 1
        if is_square and all(is_missing(row.cells[start + n]) for n, row in enumerate(rows)):
            if any(map(is_value, first[start:])) and (start or any(map(is_value, side))):
                return names

    def plain(cell: str) -> str:
        return "0" if is_value(cell) and not is_number(cell) else cell

    header = list(map(plain, first)) if first[0] else first
    return _guess_from_edges(context, rows, header, list(map(plain, side)))


def _named_table(context: ReadContext, rows: list[Row], names: str) -> Table:
    """Returns the table, given where the names stand as a value of the option `names`."""
    header, side = _NAME_POSITIONS[names]
    body, top = rows[header:], rows[0]
    if not body or len(top.cells) == side:
        context.refuse(top.line, "there are names, but no payoffs")
    # R and some others write no cell for the corner.
    columns = top.cells[:-1] if side and top.cells[0] and not top.cells[-1] else top.cells[side:]
    return Table(
        [row.cells[0] for row in body] if side else numbered_names("row", len(body)),
        columns if header else numbered_names("column", len(top.cells) - side),
        [row.cells[side:] for row in body],
        [[row.line] * (len(top.cells) - side) for row in body],
    )


def require_distinct_names(context: ReadContext, table: Table) -> None:
    for kind, names in (("row", table.rows), ("column", table.columns)):
        counts = Counter(names)
        for n, name in enumerate(names):
            if not name or counts[name] > 1:
                line = table.lines[n][0] if kind == "row" else None
                context.refuse(line, f"the {kind} name {name!r} is empty, or stands twice")


def _guess_from_edges(
    context: ReadContext, rows: list[Row], header: list[str], side: list[str]
) -> str:
    """Infers where the names stand from the first row and the rest of the first column, or asks."""
    (first, *others), (corner, *top) = rows, header
    if not others:
        return "rows" if _is_name(corner) else "none"
    has_header, has_side = any(map(_is_name, top)), any(map(_is_name, side))
    if has_header and any(map(is_number, top)) and corner:
        problem = "names and numbers are mixed, so it is a header or a row with a mistake"
        context.refuse(first.line, problem, "names=both", "names=rows", "names=columns")
    if has_header and has_side:
        return "both"
    if not corner and all(top) and (has_header or has_side or _are_increasing(top)):
        return "both"
    if has_header:
        if _are_evenly_spaced(side):
            problem = "the first column counts up, so it holds names or payoffs"
            context.refuse(others[0].line, problem, "names=both", "names=columns")
        _note_if_like_names(context, side, "column")
        return "columns"
    if has_side:
        if _are_evenly_spaced(top) or not header[-1]:
            problem = "these numbers are names or payoffs"
            context.refuse(first.line, problem, "names=both", "names=rows")
        _note_if_like_names(context, top, "row")
        return "rows"
    if _is_name(corner) and top and not (_are_increasing(top) and _are_increasing(side)):
        problem = "this is a title, which has to go, or a header of numbers"
        context.refuse(first.line, problem, "names=both")
    if _is_name(corner):
        return "both" if top else "columns"
    if _are_evenly_spaced(header) or _are_evenly_spaced([corner, *side]):
        problem = "the first row or column counts up, so it holds names or payoffs"
        context.refuse(first.line, problem, *(f"names={option}" for option in _NAME_POSITIONS))
    return "none"


def _note_if_like_names(context: ReadContext, cells: list[str], line: str) -> None:
    """Tells the user if a first row or column that is read as payoffs looks like names."""
    if _are_increasing(cells):
        both = context.with_option("names=both")
        context.note(f"the first {line} is taken for payoffs (if it holds names, use {both})")


def _are_increasing(cells: list[str]) -> bool:
    """Returns whether the cells are whole numbers that go up, as bids or sizes would."""
    values = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    return len(values) == len(cells) > 1 and values == sorted(set(values))


def _are_evenly_spaced(cells: list[str]) -> bool:
    """Returns whether three or more whole numbers go up in equal steps."""
    return len(cells) > 2 and _are_increasing(cells) and len(set(np.diff([*map(int, cells)]))) == 1
