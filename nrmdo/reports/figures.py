"""Draws the report's figures."""

import io
import logging
import textwrap
import warnings
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from nrmdo.arrays import SEATS, Floats, PerSeat
from nrmdo.formatting import is_significant
from nrmdo.runs.storage.checkpoints import Record

_FLOOR = 1e-9  # below this, a result is an equilibrium
_CELLS: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest"}  # for a matrix's image
_LINES = ("-", "--", ":", "-.")  # for when the ten colours are used up

Seeds = list[list[Record]]  # the records of each seed of one experiment

log = logging.getLogger(__name__)


def rendered(figure: Figure, file_format: str) -> bytes:
    """Returns the figure as a PNG or an SVG file."""
    if file_format == "png":
        for text in figure.findobj(Text):
            _make_drawable(text)
    content = io.BytesIO()
    # An SVG keeps text as text, so the viewer's fonts supply what Matplotlib's lack.
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(content, format=file_format, dpi=130)
    return content.getvalue()


def _make_drawable(text: Text) -> None:
    """Adds installed fonts for characters that would be drawn as boxes, or else escapes them."""
    missing = _missing(set(text.get_text()) - {"\n"}, findfont(text.get_fontproperties()))
    for font in fontManager.ttflist if missing else ():
        is_plain = font.style == "normal" and not font.name.startswith("Last Resort")
        if missing and is_plain and (rest := _missing(missing, font.fname)) != missing:
            missing = rest
            text.set_fontfamily([*text.get_fontfamily(), font.name])
    if missing:
        log.warning(
            "No installed font has %s, so a PNG shows escapes. Install a font such as Noto Sans "
            "CJK and delete Matplotlib's font cache, or use --figures svg.",
            "".join(sorted(missing)),
        )
        text.set_text("".join(ascii(c)[1:-1] if c in missing else c for c in text.get_text()))


def _missing(characters: set[str], font_file: str) -> set[str]:
    try:
        font = get_font(font_file)
    except (OSError, RuntimeError):  # it was removed after Matplotlib listed it
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}


def curves(groups: dict[str, Seeds], key: str) -> Figure:
    """Plots the metric `key`, which every record must hold, against episodes, nodes and time."""
    figure, handles = Figure(figsize=(10.5, 4 + len(groups) / 8), layout="constrained"), {}
    costs = [c for c in ("episodes", "nodes") if any(g[0][-1].get(c) for g in groups.values())]
    costs.append("seconds")
    floor = _floor(groups, key)
    panels = figure.subplots(1, len(costs), squeeze=False, sharey=True)[0]
    for axes, cost in zip(panels, costs, strict=True):
        for number, (label, seeds) in enumerate(groups.items()):
            if seeds[0][-1].get(cost):
                handles[label] = _band(axes, seeds, cost, key, floor, number)
        axes.set(xlabel=cost, ylabel=key.replace("approx_", "a lower bound (95% bars) on "))
        axes.set_yscale("log" if key == "exploitability" else "linear")
        axes.set_xscale("log" if cost == "nodes" else "linear")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_locator(LogLocator(numticks=5) if cost == "nodes" else MaxNLocator(5))
        axes.xaxis.set_major_formatter(_tick_text)
        axes.grid(alpha=0.3)
        axes.label_outer()
    if any(r[key] < floor for seeds in groups.values() for records in seeds for r in records):
        handles["an equilibrium, below the scale"] = Line2D([], [], ls="", marker="v", color="gray")
    labels = [textwrap.fill(label, 60) for label in handles]
    legend = figure.legend(handles.values(), labels, loc="outside lower center", ncols=2)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _tick_text(number: float, _: object) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(number) < 1e12:
            return f"{number / size:g}{letter}"
    return f"{number:g}"


def _floor(groups: dict[str, Seeds], key: str) -> float:
    """Returns the bottom of the log scale: just below every result that is no equilibrium."""
    if key != "exploitability":
        return 0.0
    records = (record for seeds in groups.values() for seed in seeds for record in seed)
    values = [record[key] for record in records if not record["converged"]]
    return max(min(values, default=0) / 3, _FLOOR)


def _band(axes: Axes, seeds: Seeds, cost: str, key: str, floor: float, number: int) -> Line2D:
    """Draws the seeds' mean and range, interpolating each seed linearly.

    The band starts once every seed has a result, and a seed that has ended keeps its last one.
    """
    colour = f"C{number % 10}"
    if key == "approx_exploitability":  # a bar for each interval, and 0 for a result within it
        bars = np.array([(r[cost], r[key], r[f"{key}_ci95"]) for rs in seeds for r in rs], float)
        axes.errorbar(bars[:, 0], bars[:, 1], bars[:, 2], fmt="none", ecolor=colour, alpha=0.4)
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


def meta_strategy(records: list[Record]) -> Figure:
    figure = Figure(figsize=(10.5, 3.1), layout="constrained")
    for seat, axes in zip(SEATS, figure.subplots(1, 2), strict=True):
        columns = [record["meta_strategy"][seat] for record in records]
        weights = np.full((max(map(len, columns)), len(columns)), np.nan)
        for number, column in enumerate(columns):
            weights[: len(column), number] = column
        edges = records[0]["iteration"] - 0.5, records[-1]["iteration"] + 0.5
        extent = (*edges, -0.5, len(weights) - 0.5)
        # Without the square root, a weight of 0.05 would look like none.
        shades = np.sqrt(weights)
        image = axes.imshow(shades, origin="lower", extent=extent, vmin=0, vmax=1, **_CELLS)
        _label_axes(axes, "iteration", "policy in the mixture", f"Meta-strategy, seat {seat}")
    ticks = np.array([0, 0.01, 0.1, 0.25, 0.5, 1])
    bar = figure.colorbar(image, ax=figure.axes, label="weight")
    bar.set_ticks(np.sqrt(ticks).tolist(), labels=[f"{tick:g}" for tick in ticks])
    return figure


def restricted_game(records: list[Record], usage: PerSeat[Floats]) -> Figure:
    """Plots the restricted game's growth, and how often the policy plays each member's action."""
    figure = Figure(figsize=(10.5, 3.1), layout="constrained")
    growth, *bars = figure.subplots(1, 3)
    has_shares = "restricted_share/seat_0" in records[-1]["diagnostics"]
    iterations = [record["iteration"] for record in records]
    for seat, axes in enumerate(bars):
        shares = [record["diagnostics"].get(f"restricted_share/seat_{seat}") for record in records]
        counts = [record["population_size"][seat] for record in records]
        sizes = np.array(shares if has_shares else counts, float)
        growth.plot(iterations, sizes, ".-" if seat else "o-", ms=5, label=f"seat {seat}")
        axes.bar(np.arange(len(usage[seat])), usage[seat], color=f"C{seat}")
        _label_axes(axes, "member", "share of the decisions", f"Use of the members, seat {seat}")
        axes.yaxis.set(major_locator=MaxNLocator(5), major_formatter=PercentFormatter(1, 0))
    title = "Actions allowed" if has_shares else "Population size"
    _label_axes(growth, "iteration", "share" if has_shares else "members", title)
    growth.set_ylim(0, 1.05 if has_shares else None)
    if has_shares:
        growth.yaxis.set(major_locator=MaxNLocator(6), major_formatter=PercentFormatter(1, 0))
    growth.legend()
    return figure


def payoff_map(payoffs: Floats, firsts: list[int]) -> Figure:
    """Draws the payoff matrix. `firsts` has the numbers of its first row and column."""
    figure = Figure(figsize=(5.6, 4.2), layout="constrained")
    axes, limit = figure.subplots(), float(np.abs(payoffs).max()) or 1.0
    (top, left), (rows, columns) = np.array(firsts) - 0.5, payoffs.shape
    extent = left, left + columns, top + rows, top
    image = axes.imshow(payoffs, "RdBu", vmin=-limit, vmax=limit, extent=extent, **_CELLS)
    _label_axes(axes, "member of seat 1", "member of seat 0", "Payoffs among the members")
    figure.colorbar(image, label="seat 0's return")
    return figure


def _label_axes(axes: Axes, xlabel: str, ylabel: str, title: str) -> None:
    """Sets the labels, and puts the ticks at whole numbers."""
    axes.set(xlabel=xlabel, ylabel=ylabel, title=title)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
