"""The main exact or tabular figure of each paper, from configs/.

About five minutes on two cores. Writes docs/images/ and prints the table of docs/results.md. Run
it again to continue after a stop.
"""

from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.curves import IMAGES
from benchmarks.runs import ROOT, Records, common_flags, train_all

FLOOR = 1e-6  # where a logarithmic axis ends


class Panel(NamedTuple):
    config: str
    algos: tuple[str, ...]
    x: str = "iteration"
    published: tuple[tuple[str, float, float], ...] = ()  # (algo, x, y), read off the paper's plots
    y_scale: str = "log"


ROOT_MIXTURES = ("sp_psro", "apsro", "psro")
XDO_RIVALS = ("xdo", "sdo", "cfr_plus", "mccfr")
PDO_RIVALS = ("pdo", "xdo", "lcfr", "cfr_plus", "xfp")


def rmdo_panel(game: str, *published: float) -> Panel:
    points = tuple((algo, 5e7, y) for algo, y in zip(PDO_RIVALS, published, strict=False))
    return Panel(game, PDO_RIVALS, "nodes", points)


PAPERS = {
    "sp_psro": [
        Panel("leduc_poker", ROOT_MIXTURES, y_scale="linear"),
        Panel("tiny_battleship", ROOT_MIXTURES, y_scale="linear"),
        Panel("big_rps", ROOT_MIXTURES, y_scale="linear"),
    ],
    "xdo": [
        Panel(
            "leduc_poker",
            ("xdo", "sdo", "do", "xfp"),
            published=(
                ("xdo", 7, 0.09),
                ("xdo", 15, 0.00096),
                ("do", 50, 0.323),
                ("do", 150, 0.117),
            ),
        ),
        Panel("clone_leduc", XDO_RIVALS, "nodes"),
        Panel("oshi_zumo", XDO_RIVALS, "nodes"),
    ],
    "edo": [
        Panel("do_bad_case", ("edo", "do")),
        Panel("kuhn_poker", ("edo", "psro", "xfp")),
        Panel("leduc_poker", ("edo", "psro", "xfp")),
    ],
    "rmdo": [
        rmdo_panel("leduc_poker", 4e-5, 3e-4, 2e-3),
        rmdo_panel("dummy_leduc", 2e-4, 4e-4, 5e-2),
        rmdo_panel("oshi_zumo", 2e-2, 3e-3, 2e-3),
    ],
}


def draw(axes: Axes, panel: Panel, runs: dict[str, Records]) -> None:
    for algo, records in runs.items():
        ours = [max(record["exploitability"], FLOOR) for record in records]
        (line,) = axes.plot([record[panel.x] for record in records], ours, ".-", ms=3, label=algo)
        for _, x, y in (point for point in panel.published if point[0] == algo):
            axes.plot(x, y, "*", ms=12, color=line.get_color(), mec="black", zorder=3)
    if panel.published:
        axes.plot([], "*", ms=12, color="white", markeredgecolor="black", label="published")
    axes.set(title=panel.config, xlabel=panel.x, yscale=panel.y_scale)
    if panel.x == "nodes":
        axes.set(xscale="log", xlim=(1e5, 2.5e8))
    axes.legend(fontsize="small")


def main() -> None:
    flags = common_flags(__doc__, "exact_figures").parse_args()

    def folder(paper: str, panel: Panel, algo: str) -> Path:
        return flags.out / f"{paper}_{panel.config}_{algo}"

    requests = {
        folder(paper, panel, algo): {
            "algo": algo,
            "config": ROOT / "configs" / paper / f"{panel.config}.yaml",
        }
        for paper, panels in PAPERS.items()
        for panel in panels
        for algo in panel.algos
    }
    metrics = train_all(requests, flags.jobs)
    print("| game | algorithm | at | nrmdo | published |")
    for paper, panels in PAPERS.items():
        figure = Figure(figsize=(12, 3.7), layout="constrained")
        for axes, panel in zip(figure.subplots(1, 3), panels, strict=True):
            runs = {algo: metrics[folder(paper, panel, algo)] for algo in panel.algos}
            draw(axes, panel, runs)
            for algo, x, y in panel.published:
                last = [record for record in runs[algo] if record[panel.x] <= x][-1]
                figures = f"{last['exploitability']:.2g} | {y:g}"
                print(f"| `{panel.config}` | `{algo}` | {panel.x} {x:g} | {figures} |")
        figure.axes[0].set_ylabel("exploitability")
        figure.savefig(IMAGES / f"{paper}.png", dpi=110)


if __name__ == "__main__":
    main()
