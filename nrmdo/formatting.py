"""Lays out results as text, in the same way for the terminal and for the report."""

import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

LEAST_SHOWN = 5e-5  # the smallest probability that is not 0 in four places
OUTCOMES = ("wins", "draws", "losses")  # of a sampled match, as shares of its episodes
LEARNED, POLICY_ITSELF = "learned response", "the policy itself"  # opponents that give a bound

Table = tuple[list[str], list[list[str]]]  # the header, and the rows


def is_significant(record: Mapping[str, Any]) -> bool:
    """Returns whether the approximate exploitability is above 0 by more than its interval."""
    return record["approx_exploitability"] > record["approx_exploitability_ci95"]


def bound_text(record: Mapping[str, Any]) -> str:
    """Returns the approximate exploitability with its 95% confidence interval."""
    text = "{approx_exploitability:.3g} ± {approx_exploitability_ci95:.3g}".format(**record)
    return f"at least {text}" if is_significant(record) else f"found nothing ({text})"


def duration_text(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 2):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:,.0f} hours"


def against_key(opponent: str, metric: str) -> str:
    return f"against/{opponent}/{metric}"


def opponents_in(record: Mapping[str, Any]) -> list[str]:
    """Returns the names of the opponents whose matches the record holds."""
    return [found[1] for key in record if (found := re.fullmatch("against/(.*)/wins", key))]


def return_text(value: float, ci95: float, exact: bool) -> str:
    return f"{value:+.4f}" if exact else f"{value:+.3f} ± {ci95:.3f}"


def return_mbb(chips: float, big_blind: int) -> float:
    """Converts one seat's return in poker to thousandths of a big blind (mbb) a game."""
    return 1000 * chips / big_blind


def nash_conv_mbb(exploitability: float, big_blind: int) -> float:
    """Converts exploitability in chips to what poker papers give: both seats' sum, in mbb."""
    return return_mbb(2 * exploitability, big_blind)


def return_mbb_text(chips: float, ci95: float, exact: bool, big_blind: int) -> str:
    """Returns one seat's return in mbb a game, without the unit."""
    value, interval = return_mbb(chips, big_blind), return_mbb(ci95, big_blind)
    return f"{value:+,.1f}" if exact else f"{value:+,.0f} ± {interval:,.0f}"


def nash_conv_mbb_text(record: Mapping[str, Any], big_blind: int) -> str:
    """Returns a record's NashConv in mbb a game, or else its lower bound, without the unit."""
    if "exploitability" in record:
        return f"{nash_conv_mbb(record['exploitability'], big_blind):,.1f}"
    if "approx_exploitability" not in record or not is_significant(record):
        return "-"
    keys = "approx_exploitability", "approx_exploitability_ci95"
    return "at least {:,.0f} ± {:,.0f}".format(*(nash_conv_mbb(record[k], big_blind) for k in keys))


def poker_units_text(big_blind: int) -> str:
    return (
        f"Exploitability is in chips, with a big blind of {big_blind}. Papers give NashConv, both "
        f"seats' sum, in mbb a game: {nash_conv_mbb(1, big_blind):g} times as much."
    )


def setting_text(value: Any) -> str:
    """Returns a setting's value as `--set` takes it."""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)


def cross_table(
    names: Sequence[str],
    returns: Iterable[Iterable[float]],
    exact: bool,
    big_blind: int | None = None,
) -> Table:
    """Lays out each pair's return and interval, given in the order of `itertools.combinations`.

    With a `big_blind`, the table is in mbb a game.
    """
    text = partial(return_mbb_text, big_blind=big_blind) if big_blind else return_text
    cells = [[""] * len(names) for _ in names]
    pairs = itertools.combinations(range(len(names)), 2)
    for (row, column), (value, ci95) in zip(pairs, returns, strict=True):
        cells[row][column] = text(value, ci95, exact)
        cells[column][row] = text(0.0 - value, ci95, exact)
    numbers = [str(number + 1) for number in range(len(names))]
    rows = [[number, name, *row] for number, name, row in zip(numbers, names, cells, strict=True)]
    return ["", "player", *numbers], rows


def strategy_tables(strategy: Iterable[Mapping[str, float]]) -> list[Table]:
    """Returns a table for each seat of a matrix game, of the strategies that it plays."""
    return [
        ([side, "probability"], [[n, f"{p:.4f}"] for n, p in mixture.items() if p >= LEAST_SHOWN])
        for side, mixture in zip(("row", "column"), strategy, strict=False)
    ]
