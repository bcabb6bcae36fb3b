"""nrmdo with default settings, over the published curves and beside its solver alone.

About half an hour on two cores. Writes docs/images/nrmdo.png and prints the first table of
docs/nrmdo.md. Run it again to continue after a stop.
"""

import math

from matplotlib.figure import Figure

from benchmarks.curves import IMAGES, draw_band, draw_published, summary
from benchmarks.runs import SEEDS, common_flags, train_grid

# Each game's episodes in millions, and its number of seeds.
GAMES = {
    "liars_dice": (14, 3),
    "small_battleship": (3.8, 1),
    "repeated_rps": (11, 1),
    "leduc_poker": (10, 3),
    "clone_leduc(clones=20)": (10, 1),
    "clone_leduc(clones=200)": (5, 1),
}
WITH_SOLVER_ALONE = "clone_leduc(clones=200)"


def main() -> None:
    parser = common_flags(__doc__, "benchmarks")
    parser.add_argument("--games", nargs="+", choices=GAMES, default=list(GAMES))
    parser.add_argument("--seeds", nargs="+", type=int, help="the same for every game")
    flags = parser.parse_args()
    columns = min(len(flags.games), 3)
    rows = math.ceil(len(flags.games) / columns)
    figure = Figure(figsize=(4.4 * columns, 3.3 * rows + 0.4), layout="constrained")
    print("| game | episodes | nrmdo; neural_regret | share of the actions | seconds |")
    for number, game in enumerate(flags.games, 1):
        axes, (end, count) = figure.add_subplot(rows, columns, number), GAMES[game]
        methods = ["nrmdo", "neural_regret"] if game == WITH_SOLVER_ALONE else ["nrmdo"]
        seeds = flags.seeds or SEEDS[:count]
        grid = train_grid(flags, [game], methods, seeds, episodes=round(end * 1e6))
        runs = {algo: list(grid[game, algo].values()) for algo in methods}
        for algo in reversed(methods):
            draw_band(axes, algo, runs[algo], end, lw=2 if algo == "nrmdo" else 1)
        draw_published(axes, game)
        last = [records[-1] for records in runs["nrmdo"]]
        share = sum(r["diagnostics"][f"restricted_share/seat_{s}"] for r in last for s in (0, 1))
        figures = "; ".join(summary(runs[algo], end) for algo in methods)
        seconds = max(record["seconds"] for record in last)
        print(f"| `{game}` | {end}M | {figures} | {share / 2 / len(last):.0%} | {seconds:.0f} |")
    lines = {(ln.get_label(), ln.get_marker()): ln for axes in figure.axes for ln in axes.lines}
    figure.legend(handles=list(lines.values()), loc="outside lower center", ncols=3 * columns - 1)
    figure.savefig(IMAGES / "nrmdo.png", dpi=100)


if __name__ == "__main__":
    main()
