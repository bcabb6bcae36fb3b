"""Draws one metric against work or time, with a band over the seeds of each experiment."""

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from nrmdo.formatting import is_significant, nash_conv_mbb, return_mbb
from nrmdo.runs.storage.checkpoints import Record

_BOUND = "approx_exploitability"
_FLOOR = 1e-9  # below this, a result is an equilibrium
_LINES = ("-", "--", ":", "-.")  # for when the ten colours are used up
_ONE_PANEL, _FULL_WIDTH = 5.6, 10.5  # inches
_LETTERS_AN_INCH = 11.5
_BOTH_SEATS = "NashConv (both seats' sum)"

Seeds = list[list[Record]]  # the records of each seed of one experiment


def curves(
    groups: dict[str, Seeds], key: str, costs: Sequence[str], big_blind: int | None = None
) -> Figure:
    """Plots the metric `key`, which every record must hold, in a panel for each of the `costs`.

    A game with a `big_blind` gets a second scale, in mbb.
    """
    width = _ONE_PANEL if len(costs) == 1 else _FULL_WIDTH
    figure, handles = Figure(layout="constrained"), {}
    records = [record for seeds in groups.values() for seed in seeds for record in seed]
    floor, is_log = _floor(records, key), _needs_log_scale(records, key)
    has_stars = key == _BOUND and any("exploitability" in record for record in records)
    quantity = "exploitability" if has_stars else _quantity(key)
    panels = figure.subplots(1, len(costs), squeeze=False, sharey=True)[0]
    for axes, cost in zip(panels, costs, strict=True):
        for number, (label, seeds) in enumerate(groups.items()):
            if counts(seeds, cost):
                handles[label] = _band(axes, seeds, cost, key, floor, number)
        axes.set(xlabel=cost, ylabel=quantity + (", chips" if big_blind else ""))
        axes.set_yscale("log" if is_log else "linear")
        axes.set_xscale("log" if cost == "nodes" else "linear")
        linear = MaxNLocator(5, steps=[1, 2, 5, 10], integer=cost != "seconds", min_n_ticks=1)
        axes.xaxis.set_major_locator(LogLocator(numticks=5) if cost == "nodes" else linear)
        axes.xaxis.set(major_formatter=_tick_text, minor_formatter=NullFormatter())
        axes.yaxis.label.set_parse_math(False)
        axes.grid(alpha=0.3)
        axes.label_outer()
    if is_log:
        _plain_log_ticks(panels[0])
    if big_blind:
        _add_mbb_scale(panels[-1], key, big_blind)
    title, entries = _legend({label: len(groups[label]) for label in groups if label in handles})
    handles = {entry: handles[label] for label, entry in entries.items()}
    if has_stars:
        handles["lines: lower bounds, with 95% bars"] = Line2D([], [], color="gray")
        handles["stars: exact results"] = Line2D([], [], ls="", marker="*", ms=11, color="gray")
    if any(record[key] < floor for record in records):
        handles["an equilibrium, below the scale"] = Line2D([], [], ls="", marker="v", color="gray")
    _add_legend(figure, handles, title, width)
    return figure


def counts(seeds: Seeds, cost: str) -> bool:
    """Returns whether the method counts that cost. An exact one plays no episodes, for example."""
    return cost in ("iteration", "seconds") or bool(seeds[0][-1].get(cost))


def _quantity(key: str) -> str:
    if key.startswith("against/"):
        opponent, _, metric = key.removeprefix("against/").rpartition("/")
        return f"{'share of wins' if metric == 'wins' else metric} against {opponent}"
    return key.replace("approx_", "a lower bound (95% bars) on\n")


def _legend(seed_counts: dict[str, int]) -> tuple[str, dict[str, str]]:
    """Returns the legend's title and its entry for each label, which name only what differs."""
    if len(sizes := set(seed_counts.values())) > 1:
        words = {label: "1 seed" if n == 1 else f"{n} seeds" for label, n in seed_counts.items()}
        return "mean and range", {label: f"{label} ({text})" for label, text in words.items()}
    title = f"mean and range of {size} seeds" if (size := sizes.pop()) > 1 else ""
    return title, {label: label for label in seed_counts}


def _add_legend(figure: Figure, handles: dict[str, Line2D], title: str, width: float) -> None:
    """Puts the legend below the panels, in as many columns as fit, and makes room for it."""
    room = int(width * _LETTERS_AN_INCH)
    labels = [textwrap.fill(label, room - 8) for label in handles]
    columns = min(max(room // (max(map(len, labels)) + 8), 1), len(labels))
    lines = sum(label.count("\n") + 1 for label in labels)
    figure.set_size_inches(width, 3.9 + 0.21 * (-(-lines // columns) + bool(title)))
    legend = figure.legend(
        handles.values(), labels, loc="outside lower center", ncols=columns, title=title or None
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _add_mbb_scale(axes: Axes, key: str, big_blind: int) -> None:
    is_return = key.startswith("against/")
    factor = (return_mbb if is_return else nash_conv_mbb)(1, big_blind)
    scale = axes.secondary_yaxis(
        "right", (partial(np.multiply, factor), partial(np.multiply, 1 / factor))
    )
    scale.set_ylabel(f"{'return' if is_return else _BOTH_SEATS}, mbb a game")
    if axes.get_yscale() == "log":
        _plain_log_ticks(scale, *axes.get_ylim())


def _plain_log_ticks(axes: Any, *limits: float) -> None:
    """Labels a log scale of up to three decades with plain numbers, such as 0.2 and 0.5."""
    low, high = limits or axes.get_ylim()
    if 2 <= high / low <= 1000:
        steps = (1, 2, 5) if high / low > 10 else (1, 1.5, 2, 3, 5, 7)
        axes.yaxis.set_major_locator(LogLocator(subs=steps, numticks=20))
        axes.yaxis.set(major_formatter=_tick_text, minor_formatter=NullFormatter())


def _tick_text(number: float, _: object) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(number) < 1e12:
            return f"{number / size:g}{letter}"
    return f"{number:g}"


def _needs_log_scale(records: list[Record], key: str) -> bool:
    """Bounds get one only if they span a decade, and none of their intervals reaches 0."""
    if key != _BOUND or not all(map(is_significant, records)):
        return key == "exploitability"
    values = [record[key] for record in records]
    return max(values) > 10 * min(values)


def _floor(records: list[Record], key: str) -> float:
    """Returns the bottom of the log scale: just below every result that is no equilibrium."""
    if key != "exploitability":
        return -np.inf
    values = [record[key] for record in records if not record["converged"]]
    return max(min(values, default=0) / 3, _FLOOR)


def _band(axes: Axes, seeds: Seeds, cost: str, key: str, floor: float, number: int) -> Line2D:
    """Draws the seeds' mean and range, interpolating each seed linearly.

    The band starts once every seed has a result, and a seed that has ended keeps its last one.
    """
    colour = f"C{number % 10}"
    if key == _BOUND:  # a bar for each interval, and 0 for a result within it
        bars = np.array([(r[cost], r[key], r[f"{key}_ci95"]) for rs in seeds for r in rs], float)
        axes.errorbar(bars[:, 0], bars[:, 1], bars[:, 2], fmt="none", ecolor=colour, alpha=0.4)
        if exact := [r for records in seeds for r in records if "exploitability" in r]:
            axes.plot(
                *np.array([(r[cost], r["exploitability"]) for r in exact]).T, f"*{colour}", ms=11
            )
        seeds = [[r | {key: r[key] * is_significant(r)} for r in records] for records in seeds]
    points = [np.array([(r[cost], r[key]) for r in records], float).T for records in seeds]
    grid = np.unique(np.concatenate([x for x, _ in points]))
    grid = grid[grid >= max(x[0] for x, _ in points)]
    values = np.array([np.interp(grid, x, y) for x, y in points])
    is_below, values = values.mean(axis=0) < floor, values.clip(floor)
    marker = "o" if len(grid) < 10 else ""
    low, mean, high = (f(values, axis=0) for f in (np.min, np.mean, np.max))
    axes.fill_between(grid, low, high, color=colour, alpha=0.2, lw=0)
    axes.plot(grid[is_below], mean[is_below], "v", color=colour, ms=11)
    return axes.plot(grid, mean, _LINES[number // 10 % 4], color=colour, marker=marker)[0]
