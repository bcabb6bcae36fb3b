"""The main exact or tabular figure of each paper, from configs/.

About eight minutes on two cores. Writes docs/images/ and prints the tables of docs/psro.md and
docs/xdo.md. Run it again to continue after a stop.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple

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
    game: str | None = None  # if not the config's


# The lines that are not an algorithm under its config's own settings.
VARIANTS: dict[str, dict[str, Any]] = {
    "xdo, random ties": {"algo": "xdo", "config": ROOT / "configs/xdo/random_ties.yaml"},
    **{f"pdo({n})": {"algo": "pdo", "settings": {"rmdo.period": n}} for n in (1, 10, 50, 100)},
}
TIMED = (*(label for label in VARIANTS if "pdo" in label), "xodo", "xdo", "cfr_plus", "lcfr")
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
                # The paper counts iterations from 0.
                ("xdo", 8, 0.09),
                ("xdo", 16, 0.00096),
                ("do", 51, 0.323),
                ("do", 151, 0.117),
            ),
        ),
        Panel("clone_leduc", (*XDO_RIVALS, "xdo, random ties"), "nodes"),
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
    "rmdo_time": [
        Panel("wall_time", TIMED, "seconds", game=game)
        for game in ("leduc_poker", "dummy_leduc", "oshi_zumo_small")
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
    axes.set(title=panel.game or panel.config, xlabel=panel.x, yscale=panel.y_scale)
    if panel.x == "nodes":
        axes.set(xscale="log", xlim=(1e5, 2.5e8))
    if panel.x == "seconds":
        axes.set(xscale="log")
    axes.legend(fontsize="x-small" if len(runs) > 6 else "small")


def main() -> None:
    parser = common_flags(__doc__, "exact_results")
    parser.add_argument("--only", nargs="+", choices=PAPERS, default=list(PAPERS))
    flags = parser.parse_args()
    chosen = {paper: PAPERS[paper] for paper in flags.only}

    def folder(paper: str, panel: Panel, algo: str) -> Path:
        return flags.out / re.sub(r"\W+", "_", f"{paper} {panel.game or panel.config} {algo}")

    requests = {
        folder(paper, panel, algo): {
            "algo": algo,
            "game": panel.game,
            "config": ROOT / "configs" / paper.removesuffix("_time") / f"{panel.config}.yaml",
        }
        | VARIANTS.get(algo, {})
        for paper, panels in chosen.items()
        for panel in panels
        for algo in panel.algos
    }
    metrics = train_all(requests, flags.jobs)
    print("| game | algorithm | at | nrmdo | published |")
    for paper, panels in chosen.items():
        figure = Figure(figsize=(12, 3.7), layout="constrained")
        for axes, panel in zip(figure.subplots(1, 3), panels, strict=True):
            runs = {algo: metrics[folder(paper, panel, algo)] for algo in panel.algos}
            draw(axes, panel, runs)
            for algo, records in runs.items() if paper == "sp_psro" else ():
                end = records[-1]["exploitability"]
                print(f"| `{panel.config}` | `{algo}` | the end | {end:.2g} | |")
            for algo, x, y in panel.published:
                last = [record for record in runs[algo] if record[panel.x] <= x][-1]
                figures = f"{last['exploitability']:.2g} | {y:g}"
                print(f"| `{panel.config}` | `{algo}` | {panel.x} {x:g} | {figures} |")
        figure.axes[0].set_ylabel("exploitability")
        figure.savefig(IMAGES / f"{paper}.png", dpi=110)


if __name__ == "__main__":
    main()
