"""nrmdo with default settings, over the published curves and beside its solver alone.

About half an hour on two cores. Writes docs/images/nrmdo.png and prints the first table of
docs/nrmdo.md. Run it again to continue after a stop.
"""

import math

from matplotlib.figure import Figure

from benchmarks.curves import IMAGES, draw_band, draw_published, summary
from benchmarks.runs import SEEDS, common_flags, train_grid

MILLIONS = {
    "liars_dice": 14,
    "small_battleship": 3.8,
    "repeated_rps": 11,
    "leduc_poker": 10,
    "clone_leduc(clones=20)": 10,
    "clone_leduc(clones=200)": 10,
}
METHODS = ("nrmdo", "neural_regret")
SLOWEST = "clone_leduc(clones=200)", "neural_regret"  # gets one seed


def main() -> None:
    parser = common_flags(__doc__, "benchmarks")
    parser.add_argument("--games", nargs="+", choices=MILLIONS, default=list(MILLIONS))
    parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    parser.add_argument("--alone", action="store_true", help="without neural_regret")
    flags = parser.parse_args()
    methods, columns = METHODS[:1] if flags.alone else METHODS, min(len(flags.games), 3)
    rows = math.ceil(len(flags.games) / columns)
    figure = Figure(figsize=(4.4 * columns, 3.3 * rows + 0.4), layout="constrained")
    print("| game | episodes |", " | ".join(methods), "| share of the actions | seconds |")
    for number, game in enumerate(flags.games, 1):
        axes, end = figure.add_subplot(rows, columns, number), MILLIONS[game]
        runs = {}
        for algo in methods:
            seeds = flags.seeds[:1] if (game, algo) == SLOWEST else flags.seeds
            (grid,) = train_grid(flags, [game], [algo], seeds, episodes=round(end * 1e6)).values()
            runs[algo] = list(grid.values())
        for algo in reversed(methods):
            draw_band(axes, algo, runs[algo], end, lw=2 if algo == "nrmdo" else 1)
        draw_published(axes, game)
        last = [records[-1] for records in runs["nrmdo"]]
        share = sum(r["diagnostics"][f"restricted_share/seat_{s}"] for r in last for s in (0, 1))
        figures = " | ".join(summary(runs[algo], end) for algo in methods)
        seconds = max(record["seconds"] for record in last)
        print(f"| `{game}` | {end}M | {figures} | {share / 2 / len(last):.0%} | {seconds:.0f} |")
    lines = {(ln.get_label(), ln.get_marker()): ln for axes in figure.axes for ln in axes.lines}
    figure.legend(handles=list(lines.values()), loc="outside lower center", ncols=3 * columns - 1)
    figure.savefig(IMAGES / "nrmdo.png", dpi=100)


if __name__ == "__main__":
    main()
