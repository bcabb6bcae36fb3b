"""Draws the figures of one run's population."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nrmdo.arrays import SEATS, Floats, PerSeat
from nrmdo.runs.storage.checkpoints import Record

_CELLS: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest"}  # for a matrix's image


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
