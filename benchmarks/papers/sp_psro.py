"""PSRO, APSRO and SP-PSRO with default settings, over the SP-PSRO paper's curves (its figure 6).

About 45 minutes on two cores. Prints the table of docs/psro.md, and draws deep.png beside the
runs. Run it again to continue after a stop.
"""

from pathlib import Path

from matplotlib.figure import Figure

import nrmdo
from benchmarks.curves import COLOURS, PUBLISHED, draw_band, summary
from benchmarks.runs import ROOT, SEEDS, Records, common_flags, train_all

POINTS: dict[str, list[float]] = {
    "liars_dice": [5, 14],
    "small_battleship": [3.8],
    "repeated_rps": [11],
}  # millions
METHODS = {"sp_psro": SEEDS[:1], "apsro": SEEDS, "psro": SEEDS}  # each with its seeds


def plot(runs: dict[tuple[str, str], list[Records]], uniform: dict[str, float], out: Path) -> None:
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    for axes, game in zip(figure.subplots(1, 3), POINTS, strict=True):
        end = POINTS[game][-1]
        for algo in METHODS:
            draw_band(axes, algo, runs[game, algo], end)
            theirs = PUBLISHED[game]["million_episodes"], PUBLISHED[game][algo]
            axes.plot(*theirs, "--", color=COLOURS[algo], lw=1.2, label=f"{algo}, published")
        axes.axhline(uniform[game], color="grey", ls=":", label="uniform play")
        axes.set(title=game)
        axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
    figure.axes[0].set_ylabel("exploitability")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=7)
    figure.savefig(out / "deep.png", dpi=110)


def print_results(runs: dict[tuple[str, str], list[Records]]) -> None:
    print("| game | episodes | algorithm | nrmdo (range) | published |")
    for game, points in POINTS.items():
        for millions in points:
            for algo in METHODS:
                theirs = PUBLISHED[game][algo][PUBLISHED[game]["million_episodes"].index(millions)]
                spread = summary(runs[game, algo], millions)
                print(f"| `{game}` | {millions}M | `{algo}` | {spread} | {theirs:.3f} |")


def main() -> None:
    flags = common_flags(__doc__, "benchmarks").parse_args()
    folders = {
        (game, algo): [flags.out / f"{game}_{algo}_seed{seed}" for seed in seeds]
        for algo, seeds in METHODS.items()
        for game in POINTS
    }
    requests = {
        path: {"algo": algo, "seed": seed, "config": ROOT / f"configs/sp_psro/neural_{game}.yaml"}
        for (game, algo), paths in folders.items()
        for seed, path in zip(METHODS[algo], paths, strict=True)
    }
    metrics = train_all(requests, flags.jobs)
    runs = {key: [metrics[path] for path in paths] for key, paths in folders.items()}
    uniform = {
        g: nrmdo.evaluate(str(folders[g, "psro"][0]))["uniform_exploitability"] for g in POINTS
    }
    plot(runs, uniform, flags.out)
    print_results(runs)


if __name__ == "__main__":
    main()
