"""Reading and drawing exploitability against episodes."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.runs import Records

IMAGES = Path(__file__).parent.parent / "docs" / "images"
PUBLISHED = yaml.safe_load(Path(__file__).with_name("published.yaml").read_text())
COLOURS = {
    "sp_psro": "tab:blue",
    "apsro": "tab:orange",
    "psro": "tab:green",
    "nrmdo": "tab:red",
    "neural_regret": "tab:purple",
    "nxdo": "tab:brown",
    "nxdo_va": "tab:pink",
    "nedo": "tab:olive",
    "nfsp": "tab:cyan",
    "mmd": "tab:gray",
    "ppo": "black",
}


def at(runs: list[Records], millions: float) -> np.ndarray:
    """Each run's exploitability at its last iteration within that many episodes."""
    within = ([r for r in records if r["episodes"] <= millions * 1e6] for records in runs)
    return np.array([records[-1]["exploitability"] if records else np.nan for records in within])


def summary(runs: list[Records], millions: float) -> str:
    return spread(at(runs, millions))


def spread(results: np.ndarray) -> str:
    """The mean, and the range if there are several."""
    digits = 3 + (results.mean() < 0.02) + (results.mean() < 0.001)
    mean, least, most = (f"{x:.{digits}f}" for x in (results.mean(), results.min(), results.max()))
    return f"{mean} ({least} to {most})" if len(results) > 1 else mean


def draw_band(axes: Axes, algo: str, runs: list[Records], end: float, **style: Any) -> None:
    """The runs' mean as a line, and their range as a band."""
    grid = np.linspace(0, end, 300)
    ours, colour = np.array([at(runs, millions) for millions in grid]), COLOURS[algo]
    style.setdefault("label", algo)
    axes.plot(grid, ours.mean(axis=1), color=colour, **style)
    axes.fill_between(grid, ours.min(axis=1), ours.max(axis=1), color=colour, alpha=0.2, lw=0)
    axes.set(xlabel="episodes (millions)", xlim=(0, end))


def draw_published(axes: Axes, game: str) -> None:
    """Curves are dashed and single values are stars."""
    theirs = dict(PUBLISHED.get(game, {}))
    millions = theirs.pop("million_episodes", [])
    for algo, values in theirs.items():
        style = "--" if len(values) > 1 else "*"
        label = f"{algo}, published"
        axes.plot(millions, values, style, color=COLOURS[algo], label=label, ms=10, clip_on=False)
    axes.set_xlim(right=max([axes.get_xlim()[1], *millions]))
    log_scale(axes, game)


def log_scale(axes: Axes, title: str) -> None:
    """With plain numbers."""
    axes.set(title=title, yscale="log", ylabel="exploitability")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
