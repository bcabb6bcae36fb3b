"""Reads cells that count games, such as `6-2-2`, `+6 =2 -2` or `1=01`, as win rates."""

import re
import statistics
from collections.abc import Mapping
from typing import NamedTuple

from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.tables.table import Table

DATE = re.compile(r"(19|20)\d\d([-/.])[01]?\d\2[0-3]?\d\b|[0-3]?\d([-/.])[0-3]?\d\3(19|20)\d\d\b")
ORDERS = ("wld", "wdl")  # of the wins, losses and draws in a record
_COUNTS = re.compile(r"(\d{1,9}) *([-\u2013/:]) *(\d{1,9})(?: *\2 *(\d{1,9}))?")
_SIGNED = re.compile(r"(?:[+=\-\u2212] ?\d{1,9}[ ,/]*){3}")
_LETTERED = re.compile(r"(?:\d{1,9} ?[WDLT][-\u2013 ,/]*){2,3}", re.IGNORECASE)
_GAMES = re.compile(r"[01½=](?: ?[01½=])*")
_MAX_LISTED = 10  # pairs whose numbers of games a note spells out


class Record(NamedTuple):
    """The games of one pair of strategies, as the row player sees them."""

    wins: float
    draws: float
    losses: float

    @property
    def win_rate(self) -> float:
        """The share of games won, with a draw as half a win. It is NaN if there are no games."""
        return (self.wins + self.draws / 2) / sum(self) if sum(self) else float("nan")


def is_record(cell: str) -> bool:
    """Returns whether the cell counts games in any of the ways that are read here."""
    if len(cell) > 1000 or DATE.match(cell) or not cell.strip("= "):
        return False
    return any(parse_record(cell, form) for form in ("wld", "games"))


def parse_record(cell: str, form: str) -> Record | None:
    """Reads the cell in the given form: one of ORDERS, or "games" for a mark for each game."""
    if form == "games":
        draws = cell.count("½") + cell.count("=")
        return Record(cell.count("1"), draws, cell.count("0")) if _GAMES.fullmatch(cell) else None
    if parts := _COUNTS.fullmatch(cell):
        wins, second, third = int(parts[1]), int(parts[3]), int(parts[4] or 0)
        has_draws_second = form == "wdl" and parts[4]
        return Record(wins, second, third) if has_draws_second else Record(wins, third, second)
    if not (_SIGNED.fullmatch(cell) or _LETTERED.fullmatch(cell)):
        return None
    labels = re.findall("[wdl]", cell.lower().replace("t", "d"))
    if _SIGNED.fullmatch(cell):
        labels = [{"+": "w", "=": "d"}.get(sign, "l") for sign in re.findall(r"[^\d ,/]", cell)]
    counts = dict(zip(labels, map(int, re.findall(r"\d+", cell)), strict=True))
    return Record(*(counts.get(key, 0) for key in "wdl")) if len(counts) == len(labels) else None


def record_form(context: ReadContext, table: Table, texts: Mapping[str, str]) -> str:
    """Returns the form in which the table's cells count games, or "" if they do not.

    `texts` maps each cell that has a value to its text without remarks. A form is accepted if it
    makes each pair's wins the losses of the opposite cell. If no form does, the user is asked.
    Cells of two numbers alone, such as `6-4`, are left to the caller.
    """

    def agrees(form: str) -> bool:
        records = [[parse_record(texts[cell], form) for cell in pair] for pair in opposites]
        return bool(records) and all(one and other and one == other[::-1] for one, other in records)

    whole = {cell: text for cell, text in texts.items() if len(text) > 1 and "." not in text}
    with_draws = [cell for cell, text in whole.items() if _has_three_parts(text)]
    with_marks = [cell for cell, text in whole.items() if _GAMES.fullmatch(text)]
    if not (with_draws or with_marks):
        return ""
    opposites = [pair for pair in table.opposite_cells() if all(cell in texts for cell in pair)]
    sample = {cell for pair in opposites for cell in pair} or set(texts)
    if 2 * sum(parse_record(texts[cell], "wld") is not None for cell in sample) > len(sample):
        unlabelled = [cell for cell in with_draws if _COUNTS.fullmatch(texts[cell])]
        forms = [form for form in ORDERS if not unlabelled or agrees(form)]
        if not forms:
            problem = f"{unlabelled[0]!r} is wins, losses and draws, or wins, draws and losses"
            context.refuse(table.line_of(unlabelled[0]), problem, "cells=wld", "cells=wdl")
        return forms[0] if with_draws else ""
    if not (with_marks and all(_GAMES.fullmatch(texts[cell]) for cell in sample)):
        return ""
    is_unlike_numbers = any(re.search("^0.|[ =]|½.", texts[cell]) for cell in with_marks)
    if agrees("games") and is_unlike_numbers:
        return "games"
    # A spreadsheet drops the zeros at the start of 0010.
    are_complements = bool(opposites) and all(
        "".join(pair).count("1") == max(map(len, pair)) for pair in opposites
    )
    has_gaps = any(cell not in texts for row in table.cells for cell in row)
    are_equally_long = len({len(texts[cell]) for cell in sample}) == 1
    if is_unlike_numbers or (has_gaps and (are_complements or are_equally_long)):
        problem = f"{with_marks[0]!r} is a number, or a mark for each game"
        if are_complements and not (are_equally_long or is_unlike_numbers):
            problem += " without its first zeros. Save marks as text, so that the zeros stay"
            context.refuse(table.line_of(with_marks[0]), problem, "cells=numbers")
        context.refuse(table.line_of(with_marks[0]), problem, "cells=games", "cells=numbers")
    return ""


def _has_three_parts(text: str) -> bool:
    """Returns whether the text is a record that cannot be mistaken for two payoffs."""
    if parts := _COUNTS.fullmatch(text):
        return bool(parts[4]) and not DATE.match(text)
    return parse_record(text, "wld") is not None


def note_game_counts(context: ReadContext, games: Mapping[tuple[str, str], float]) -> None:
    """Tells the user how many games each cell rests on. `games` maps a row and a column to that."""
    counts: dict[tuple[str, str], float] = {}
    for (row, column), count in games.items():
        if count and counts.get((column, row)) != count:
            counts[row, column] = count
    if not counts:
        return
    fewest, most = min(counts.values()), max(counts.values())
    if fewest == most:
        context.note(f"each cell rests on {most:,.0f} game{'' if most == 1 else 's'}")
        return
    shown = sorted(counts, key=counts.__getitem__)[:_MAX_LISTED]
    details = ", ".join("{} against {} {:,.0f}".format(*pair, counts[pair]) for pair in shown)
    if len(shown) < len(counts):
        details = f"the median is {statistics.median(counts.values()):,g}; the fewest: {details}"
    context.note(f"each cell rests on {fewest:,.0f} to {most:,.0f} games ({details})")
