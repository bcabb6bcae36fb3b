"""Splits a text file into cells: CSV with any separator, Markdown, or Python's printed tuples."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from nrmdo.errors import UsageError
from nrmdo.games.builtin.matrix import MAX_SIZE
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.cells import is_value
from nrmdo.games.files.tables.table import Grid, Row

_MAX_LINE, _MAX_TITLES = 1_000_000, 100
MAX_CELLS = (MAX_SIZE + 1) * (MAX_SIZE + _MAX_TITLES)
MAX_ROWS = 1_000_000  # A log has a row for each game.
_SEPARATORS = "\t;|, "  # Those that are rare within a cell come first, and win ties.
_FENCE = re.compile(r"^ *(?:```|~~~)[\w -]*$", re.MULTILINE)
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_TUPLE = re.compile(r"""[(\[]((?:'[^']*'|"[^"]*"|[^'"()\[\]])*+)[)\]]""")
_ITEM = re.compile(r"""'[^']*'|"[^"]*"|[^,\s][^,]*""")
_EMPHASIS = re.compile(r"(\*\*?|__?|`)(.+)\1|\[(.+)\]\(\S*\)")


def read_text(context: ReadContext, text: str) -> Grid:
    """Returns the cells of the text, without its blank lines."""
    if re.search(rf"^[^\n]{{{_MAX_LINE}}}", text, re.MULTILINE):
        context.refuse(None, f"it has a line of over {_MAX_LINE:,} characters: too many columns")
    lines = text.split("\n", MAX_ROWS)
    if tables := _markdown_tables(lines):
        return Grid(_chosen_markdown_table(context, tables))
    text = _without_comments(context, text)
    if tuples := _printed_tuples(text):
        return Grid(filled_rows(context, tuples))
    return _read_csv(context, text)


def _printed_tuples(text: str) -> list[Row]:
    """Returns the rows of a text that Python printed as a tuple on each line, or a list of them."""
    if text.lstrip().startswith("{("):  # A dict whose keys are pairs becomes a list of tuples.
        text = re.sub(r"\): *((?:np\.\w+\()?[^,()}]+\)?)", r", \1)", text.strip()[1:-1])
    if not text.lstrip().startswith(("(", "[")):
        return []
    rows, lines = [], _NUMPY_SCALAR.sub(r"\1", text).split("\n")
    is_one_line = "\n" not in text.strip()
    for line, content in enumerate(lines, 1):
        groups = _TUPLE.findall(content)
        if _TUPLE.sub("", content).strip("[], \t") or (len(groups) > 1 and not is_one_line):
            return []
        for group in groups:
            items = [item.strip() for item in _ITEM.findall(group)]
            rows.append(Row(line, [item[1:-1] if item[0] in "'\"" else item for item in items]))
    # Two numbers in brackets are one cell, with both players' payoffs.
    return rows if all(len(row.filled) > 2 for row in rows) else []


def without_code_fence(context: ReadContext, text: str) -> str:
    """Returns what stands inside the text's only code fence, if any. Lines keep their numbers."""
    if len(fences := list(itertools.islice(_FENCE.finditer(text), 3))) != 2:
        return text
    inside = text[fences[0].end() : fences[1].start()]
    if _markdown_tables(text.replace(inside, "\n").split("\n", MAX_ROWS)):
        return text
    context.note("only what stands inside the code fence is read")
    return "\n" * text.count("\n", 0, fences[0].end()) + inside


def _read_csv(context: ReadContext, text: str) -> Grid:
    """Splits the text at the separator that Excel's `sep=` line names, or else at the likeliest."""
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        separator, text = hint[1], text[hint.end() :]
    else:
        sample = "\n".join(text.strip().split("\n", 40)[:40])
        separator = max(_SEPARATORS, key=lambda candidate: _separator_score(sample, candidate))
    try:
        return Grid(filled_rows(context, _split(text, separator)), separator)
    except UsageError:
        raise
    except (csv.Error, ValueError) as error:
        raise UsageError(f"Cannot read {context.name} as CSV: {error}.") from None


def _separator_score(sample: str, separator: str) -> float:
    """Returns up to 0.5, for a separator that gives equally long rows or many cells with values."""
    try:
        rows = list(_split(sample, separator))
    except csv.Error:  # A long line was taken for one cell.
        return 0
    if separator != " " and _is_regular(rows):
        return 0.5
    wide = [cells for row in rows if (cells := row.filled[1:21])]  # The first cell may be a name.
    value_share = sum(sum(map(is_value, cells)) for cells in wide) / max(sum(map(len, wide)), 1)
    wide_share = len(wide) / max(len(rows), 1)
    without_values = wide_share * (0.05 if separator == " " else 0.1)  # as in a log of winners
    return max(min(value_share, 0.5) * min(3 * wide_share, 1), without_values)


def _is_regular(rows: list[Row]) -> bool:
    """Returns whether the rows are equally long, and half hold a value or nearly all are split."""
    wide = [row.cells for row in rows if len(row.filled) > 1]
    with_values = sum(any(map(is_value, cells)) for cells in wide)
    is_text_log = len(wide) > max(2, len(rows) - 3) and (len(wide[0]) > 2 or len(wide) == len(rows))
    return len(set(map(len, wide))) == 1 and (2 * with_values >= len(rows) or is_text_log)


def _split(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if any(cells) and (row := Row(reader.line_num, [cell.strip() for cell in cells])).filled:
            yield row


def filled_rows(context: ReadContext, rows: Iterable[Row]) -> list[Row]:
    """Returns the rows that are not blank. Too many are refused before they fill the memory."""
    kept, width = list[Row](), 0
    for count, row in enumerate((row for row in rows if any(row.cells)), 1):
        end = len(row.cells)
        while not row.cells[end - 1]:
            end -= 1
        width = max(width, end)
        del row.cells[width:]  # Empty cells within the width show that none was left out.
        if width > MAX_SIZE + _MAX_TITLES or count > MAX_ROWS or count * width > MAX_CELLS:
            limits = f"{MAX_SIZE:,} rows or columns, or {MAX_ROWS:,} pairs"
            raise UsageError(f"{context.name} has more than {limits}.")
        kept.append(row)
    return kept


def _without_comments(context: ReadContext, text: str) -> str:
    """Blanks out the `#` comments at the top. The last is kept if it names the columns."""
    *lines, rest = text.split("\n", _MAX_TITLES)
    comments = list(itertools.takewhile(lambda line: line.startswith("# ") or line == "#", lines))
    following = [*lines[len(comments) :], rest]
    if not comments:
        return text
    counts = [len(re.findall(r"[^,;\t| ]+", line)) for line in (comments[-1][2:], following[0])]
    separated = [re.findall(r"[,;\t|]", line) for line in (comments[-1], following[0])]
    is_header = separated[0] == separated[1] and (bool(separated[0]) or counts[0] == counts[1])
    if len(comments) > is_header:
        context.note("the comments at the top are left out")
    return "\n".join([*[""] * (len(comments) - 1), comments[-1][2:] * is_header, *following])


def _markdown_tables(lines: list[str]) -> list[list[tuple[int, str]]]:
    """Returns the numbered lines of each Markdown table, without its rule of dashes."""
    tables = []
    for has_bars, run in itertools.groupby(enumerate(lines, 1), lambda entry: "|" in entry[1]):
        if has_bars and len(block := list(run)) > 2 and _is_rule(block[1][1]):
            tables.append([block[0], *block[2:]])
    return tables


def _is_rule(line: str) -> bool:
    return "-" in line and not line.strip(" |:-+")


def _chosen_markdown_table(context: ReadContext, tables: list[list[tuple[int, str]]]) -> list[Row]:
    numbers = [str(number) for number in range(1, len(tables) + 1)]
    if (sheet := context["sheet"] or "1" * (len(tables) == 1)) not in numbers:
        problem = f"it holds {len(tables):,} Markdown tables"
        context.refuse(None, problem, *(f"sheet={number}" for number in numbers[:5]))
    rows = (
        Row(number, [_without_markup(cell) for cell in re.split(r"(?<!\\)\|", line.strip())])
        for number, line in tables[int(sheet) - 1]
    )
    return filled_rows(context, rows)


def _without_markup(cell: str) -> str:
    """Returns a Markdown cell's text without emphasis, links and escapes."""
    cell = cell.strip()
    while len(cell) < 300 and (marked := _EMPHASIS.fullmatch(cell)):
        cell = (marked[2] or marked[3]).strip()
    return re.sub(r"<br ?/?>", "\n", cell).replace("\\|", "|")
