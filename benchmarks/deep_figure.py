"""PSRO, APSRO and SP-PSRO with default settings, over the SP-PSRO paper's curves (its figure 6).

About 45 minutes on two cores. Writes docs/images/deep.png and prints the table of
docs/results.md. Run it again to continue after a stop.
"""

from pathlib import Path
from typing import Any

import numpy as np
import yaml
from matplotlib.figure import Figure

from benchmarks.runs import Records, common_flags, train_all
from nrmdo.runs.comparison import judge

HERE = Path(__file__).parent
POINTS: dict[str, list[float]] = {
    "liars_dice": [5, 14],
    "small_battleship": [3.8],
    "repeated_rps": [11],
}  # millions
COLOURS = {"sp_psro": "tab:blue", "apsro": "tab:orange", "psro": "tab:green"}
SEEDS = (1, 2, 3)  # the defaults were chosen on others


def at(runs: list[Records], millions: float) -> np.ndarray:
    """Each run's exploitability at its last iteration within that many episodes."""
    within = ([r for r in records if r["episodes"] <= millions * 1e6] for records in runs)
    return np.array([records[-1]["exploitability"] if records else np.nan for records in within])


def plot(
    runs: dict[tuple[str, str], list[Records]], published: Any, uniform: dict[str, float]
) -> None:
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    for axes, game in zip(figure.subplots(1, 3), POINTS, strict=True):
        end = POINTS[game][-1]
        grid = np.linspace(0, end, 300)
        for algo, colour in COLOURS.items():
            ours = np.array([at(runs[game, algo], millions) for millions in grid])
            axes.plot(grid, ours.mean(axis=1), color=colour, label=algo)
            axes.fill_between(
                grid, ours.min(axis=1), ours.max(axis=1), color=colour, alpha=0.2, lw=0
            )
            theirs = published[game]["million_episodes"], published[game][algo]
            axes.plot(*theirs, "--", color=colour, lw=1.2, label=f"{algo}, published")
        axes.axhline(uniform[game], color="grey", ls=":", label="uniform play")
        axes.set(title=game, xlabel="episodes (millions)", xlim=(0, end))
        axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
    figure.axes[0].set_ylabel("exploitability")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=7)
    figure.savefig(HERE.parent / "docs" / "images" / "deep.png", dpi=110)


def print_results(runs: dict[tuple[str, str], list[Records]], published: Any) -> None:
    print("| game | episodes | algorithm | nrmdo (range) | published |")
    for game, points in POINTS.items():
        for millions in points:
            for algo in COLOURS:
                ours = at(runs[game, algo], millions)
                theirs = published[game][algo][published[game]["million_episodes"].index(millions)]
                spread = f"{ours.mean():.3f} ({ours.min():.3f} to {ours.max():.3f})"
                print(f"| `{game}` | {millions}M | `{algo}` | {spread} | {theirs:.3f} |")


def main() -> None:
    flags = common_flags(__doc__, "deep_figure").parse_args()
    folders = {
        (game, algo): [flags.out / f"{game}_{algo}_seed{seed}" for seed in SEEDS]
        for algo in COLOURS
        for game in POINTS
    }
    requests = {
        path: {"algo": algo, "game": game, "seed": seed, "episodes": int(POINTS[game][-1] * 1e6)}
        for (game, algo), paths in folders.items()
        for seed, path in zip(SEEDS, paths, strict=True)
    }
    metrics = train_all(requests, flags.jobs)
    runs = {key: [metrics[path] for path in paths] for key, paths in folders.items()}
    published = yaml.safe_load((HERE / "published.yaml").read_text())
    uniform = {g: judge(str(folders[g, "psro"][0]))["uniform_exploitability"] for g in POINTS}
    plot(runs, published, uniform)
    print_results(runs, published)


if __name__ == "__main__":
    main()
