"""What the steps of reading a table share: its cells, its options, and what the user is told."""

import re
from collections.abc import Mapping
from typing import NamedTuple, NoReturn

from nrmdo.errors import UsageError, unknown
from nrmdo.games.files.numbers import DECIMALS, number

# Each option's values, or () where it takes a name or a number. docs/tables.md explains them.
OPTIONS: dict[str, tuple[str, ...]] = {
    "encoding": (),
    "sheet": (),
    "outer": ("rows", "columns"),
    "layout": ("matrix", "pairs"),
    "payoff": (),
    "names": ("both", "rows", "columns", "none"),
    "extras": ("drop", "keep"),
    "decimal": DECIMALS,
    "cells": ("numbers", "percent", "splits", "records"),
    "diagonal": ("even", "keep"),
    "missing": (),
    "even": (),
}


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class Grid(NamedTuple):
    """A file's cells as text, before anything is known of what they mean."""

    rows: list[Row]
    separator: str = " "  # a space also stands for a format in which a point is always decimal
    names: str = ""  # as the option, where the format itself says


class Table(NamedTuple):
    """Cells under their strategies' names, which are made up where the file has none."""

    rows: list[str]
    columns: list[str]
    cells: list[list[str]]
    lines: list[list[int]]  # of each cell

    def transposed(self) -> "Table":
        cells, lines = (list(map(list, zip(*own, strict=True))) for own in (self.cells, self.lines))
        return Table(self.columns, self.rows, cells, lines)

    def without(self, rows: set[int], columns: set[int]) -> "Table":
        def kept(items: list, gone: set[int]) -> list:
            return [item for n, item in enumerate(items) if n not in gone] if gone else items

        cells, lines = (
            [kept(row, columns) for row in kept(own, rows)] for own in (self.cells, self.lines)
        )
        names = kept(self.rows, rows), kept(self.columns, columns)
        return Table(names[0], names[1], cells, lines)


class Reading:
    def __init__(self, name: str, options: Mapping[str, str]) -> None:
        self.name, self._options, self.notes = name, options, list[str]()
        for key, value in options.items():
            if value and OPTIONS[key] and value not in OPTIONS[key]:
                raise unknown(f"{key} option", value, OPTIONS[key])

    def __getitem__(self, option: str) -> str:
        return self._options.get(option, "")

    def number(self, option: str) -> float | None:
        if (value := number(self[option], "point")) is None and self[option]:
            raise UsageError(f"{self.name}: {option} must be a number, not {self[option]!r}.")
        return value

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def spelled(self, option: str) -> str:
        """The game string with one more option."""
        key, _, value = option.partition("=")
        options = {**self._options, key: re.sub(r"[()\[\],=]", "", value).strip()}
        return f'"{self.name}({",".join(f"{k}={v}" for k, v in options.items())})"'

    def refuse(self, line: int | None, problem: str, *options: str) -> NoReturn:
        advice = " or ".join(map(self.spelled, options))
        if options and self.name.startswith("<"):
            advice = f"{' or '.join(options)}, which needs the table saved as a file"
        where = f"{self.name}, line {line}" if line else self.name
        raise UsageError(f"{where}: {problem}." + f" To settle it, use {advice}." * bool(options))


def key_of(name: str) -> str:
    """The same for "Mr. Ant" and "vs mr ant"."""
    plain = re.sub(r"^(vs?|versus|against)\b\.? *(?=\w)", "", name.casefold())
    return re.sub(r"[\W_]+", "", plain) or name


def listed(names: list[str]) -> str:
    shown = ", ".join(repr(name[:40]) for name in names[:8])
    return shown + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
