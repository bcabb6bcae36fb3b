"""The options with which a game's file is read, and the notes and errors that the user gets."""

import re
from collections.abc import Mapping
from typing import NoReturn

from nrmdo.errors import UsageError, unknown
from nrmdo.games.files.numbers import DECIMALS, number
from nrmdo.games.strings import zerosum_advice

# Each option's values, or () where it takes a name or a number. docs/tables.md explains them.
TABLE_OPTIONS: dict[str, tuple[str, ...]] = {
    "encoding": (),
    "sheet": (),
    "outer": ("rows", "columns"),
    "layout": ("matrix", "pairs", "games"),
    "players": (),
    "payoff": (),
    "results": (),
    "blank": ("draw", "skip"),
    "seats": ("pooled", "apart"),
    "names": ("both", "rows", "columns", "none"),
    "extras": ("drop", "keep"),
    "decimal": DECIMALS,
    "cells": ("numbers", "percent", "splits", "records", "wld", "wdl", "games"),
    "diagonal": ("even", "keep"),
    "missing": (),
    "even": (),
}
POKER_OPTIONS = {"encoding": (), "bets": ("fullgame", "fcpa", "fchpa", "fc")}


class ReadContext:
    """Holds a file's name and options while it is read, and collects notes for the user."""

    def __init__(self, name: str, options: Mapping[str, str], is_zerosum: bool = False) -> None:
        self.is_zerosum = is_zerosum  # whether two payoffs count as half their difference
        self.name, self._options, self.notes = name, options, list[str]()
        for key, value in options.items():
            if value and (choices := (TABLE_OPTIONS | POKER_OPTIONS)[key]) and value not in choices:
                raise unknown(f"{key} option", value, choices)

    def __getitem__(self, option: str) -> str:
        """Returns the option's value, or an empty string if the user did not set it."""
        return self._options.get(option, "")

    def number(self, option: str) -> float | None:
        """Returns the option's value as a number, or None if the user did not set it."""
        if (value := number(self[option], "point")) is None and self[option]:
            raise UsageError(f"{self.name}: {option} must be a number, not {self[option]!r}.")
        return value

    def note(self, text: str) -> None:
        """Records a decision about the file, to be shown once the file has been read."""
        if text not in self.notes:
            self.notes.append(text)

    def with_option(self, option: str) -> str:
        """Returns the quoted game string with one more option, given as `key=value`."""
        key, _, value = option.partition("=")
        options = {**self._options, key: re.sub(r"[()\[\],=]", "", value).strip()}
        text = self._game_string(options)
        return f'"zerosum(game={text})"' if self.is_zerosum else f'"{text}"'

    def _game_string(self, options: Mapping[str, str]) -> str:
        listed = ",".join(f"{key}={value}" for key, value in options.items())
        return f"{self.name}({listed})" if listed else self.name

    def zerosum_advice(self, **options: str) -> str:
        """Returns a sentence that tells how to play the file if it is general-sum."""
        if self.name.startswith("<"):
            return "To play for half the difference between the payoffs, pass (first - second) / 2"
        return zerosum_advice(self._game_string({**self._options, **options}))

    def refuse(self, line: int | None, problem: str, *options: str) -> NoReturn:
        """Raises an error for the problem, and offers each of the options as a way to settle it."""
        advice = " or ".join(map(self.with_option, options))
        if options and self.name.startswith("<"):
            advice = f"{' or '.join(options)}, which needs the table saved as a file"
        where = f"{self.name}, line {line}" if line else self.name
        raise UsageError(f"{where}: {problem}." + f" To settle it, use {advice}." * bool(options))
