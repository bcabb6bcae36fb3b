"""Draws the chart of opening hands, in which poker players read a strategy."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nrmdo.games.holdem.rules import CALL, RAISE, RANK_NAMES, Holdem
from nrmdo.reports.opening_hands import Decision

_NAMES = ("fold", "call or check", "raise")
_COLOURS = ("#c6d4e1", "#4fbf9f", "#f08a4b")  # These differ in lightness as well as in hue.
_KEY = """A cell's widths are the shares of the three actions.
Its height is how often the seat's
earlier move leads there.

Suited hands (s) are above the diagonal,
and offsuit hands (o) below it."""


def hand_chart(decisions: Sequence[Decision], rules: Holdem) -> Figure:
    figure = Figure(figsize=(10.5, 3.9 * (rows := len(decisions) // 3 + 1)))
    grid = figure.add_gridspec(
        rows, 3, left=0.01, right=0.99, bottom=0.01, top=1 - 0.13 / rows, wspace=0.04, hspace=0.17
    )
    for place, decision in enumerate(decisions):
        axes = figure.add_subplot(grid[place])
        _draw_cells(axes, decision)
        axes.set_title(f"{_situation(decision, rules)}\n{_totals(decision)}", fontsize=10)
    key = figure.add_subplot(grid[len(decisions)])
    patches = [Patch(color=colour) for colour in _COLOURS]
    key.legend(patches, _NAMES, loc="upper left", frameon=False)
    key.text(0.04, 0.7, _KEY, va="top", fontsize=9)
    key.set_axis_off()
    return figure


def _draw_cells(axes: Axes, decision: Decision) -> None:
    ranks = len(decision.deals)
    names, bars, colours = RANK_NAMES[:ranks][::-1], [], []
    for row, column in np.argwhere(decision.deals).tolist():
        shares = decision.shares[row, column]
        if (reach := shares.sum()) > 0:
            edges, bottom = column + np.r_[0, shares.cumsum()] / reach, row + 1
            for left, right, colour in zip(edges, edges[1:], _COLOURS, strict=False):
                top = bottom - reach
                bars.append([(left, bottom), (right, bottom), (right, top), (left, top)])
                colours.append(colour)
        high, low = sorted((row, column))
        name = names[high] + names[low] + ("s" if row < column else "o" if row > column else "")
        size = min(88 / ranks, 12)
        axes.text(column + 0.5, row + 0.5, name, ha="center", va="center", fontsize=size)
    axes.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0))
    lines = np.arange(ranks + 1)
    axes.hlines(lines, 0, ranks, colors="#555", linewidths=0.4, clip_on=False)
    axes.vlines(lines, 0, ranks, colors="#555", linewidths=0.4, clip_on=False)
    axes.set(xlim=(0, ranks), ylim=(ranks, 0), aspect="equal")
    axes.set_axis_off()


def _situation(decision: Decision, rules: Holdem) -> str:
    seat, first = decision.seat, rules.first_seats[0]
    who = f"Seat {seat}"
    if rules.blinds[0] != rules.blinds[1]:
        who += " (big blind)" if rules.blinds[seat] == rules.big_blind else " (small blind)"
    call = "call" if rules.blinds[first] < rules.big_blind else "check"
    return (
        who
        + {
            (): ", first to act",
            (CALL,): f", after a {call}",
            (RAISE,): ", facing a raise",
            (CALL, RAISE): f", raised after its {call}",
            (RAISE, RAISE): ", facing a re-raise",
        }[decision.moves]
    )


def _totals(decision: Decision) -> str:
    """Returns each action's share over all the hands that come to the decision."""
    totals = np.tensordot(decision.deals, decision.shares)
    if not totals.any():
        return "its own play never leads here"
    pairs = zip(("fold", "call", "raise"), totals / totals.sum(), strict=True)
    return ", ".join(f"{name} {share:.0%}" for name, share in pairs)
