"""nrmdo and its rivals on the five large games, at 10M steps.

About an hour on two cores. Writes docs/images/rivals.png, and prints the tables of the same runs
in docs/large_games.md.
"""

from argparse import Namespace

import numpy as np
from matplotlib.figure import Figure

import nrmdo
from benchmarks.curves import COLOURS, IMAGES, log_scale, spread
from benchmarks.runs import SEEDS, Records, run_parts, train_grid

# PPO with a central critic: the best of 100 settings for each game, from ALPIuzh/benchmax-preview.
PUBLISHED = {
    "phantom_ttt": 0.136,
    "phantom_ttt(gameversion=abrupt)": 0.178,
    "dark_hex": 0.0002,
    "dark_hex(gameversion=adh)": 0.205,
    "liars_dice(numdice=2,dice_sides=5)": None,
}
RIVALS = ("mmd", "ppo", "nfsp", "sp_psro")
STEPS = 10_000_000
_FLOOR = 1e-5  # of the plot


def _last(runs: list[Records], key: str) -> np.ndarray:
    return np.array([records[-1][key] for records in runs])


def compared(flags: Namespace) -> None:
    grid = train_grid(flags, PUBLISHED, ["nrmdo"], SEEDS, steps=STEPS)
    grid |= train_grid(flags, PUBLISHED, RIVALS, SEEDS[:1], steps=STEPS)
    algos, figure = ("nrmdo", *RIVALS), Figure(figsize=(13, 3.8), layout="constrained")
    print("| game |", " | ".join(algos), "| published | nrmdo's seconds |")
    for number, (game, published) in enumerate(PUBLISHED.items(), 1):
        axes, cells = figure.add_subplot(1, len(PUBLISHED), number), []
        for place, algo in enumerate(algos):
            results = _last(list(grid[game, algo].values()), "exploitability")
            shown = np.maximum(results, _FLOOR)
            axes.plot([place] * len(shown), shown, "o", color=COLOURS[algo], ms=8, alpha=0.75)
            cells.append(spread(results))
        if published:
            line = axes.axhline(
                published, color="gray", ls="--", label="the best published that we found"
            )
        axes.set_yscale("log")
        axes.set_ylim(min(0.8 * axes.get_ylim()[0], 0.02), 0.5)
        log_scale(axes, game.replace("(", "\n("))
        axes.set_xticks(range(len(algos)), algos, rotation=30)
        axes.set(xlim=(-0.5, len(algos) - 0.5), ylabel="" if number > 1 else axes.get_ylabel())
        axes.title.set_fontsize(10)
        axes.tick_params(labelsize=9)
        seconds = _last(list(grid[game, "nrmdo"].values()), "seconds").max()
        print(f"| `{game}` |", " | ".join(cells), f"| {published or ''} | {seconds:.0f} |")
    figure.legend(handles=[line], loc="outside lower center", frameon=False)
    figure.savefig(IMAGES / "rivals.png", dpi=100)


def distilled(flags: Namespace) -> None:
    print("| game | the mixture | one network | episodes to distil |")
    for (game, _), runs in train_grid(flags, PUBLISHED, ["nrmdo"], SEEDS[:1], steps=STEPS).items():
        (source,) = runs
        copy = source.with_name(f"{source.name}_distilled")
        if not copy.exists():
            nrmdo.load(source).distill(copy)
        before, after = (nrmdo.load(path).metrics[-1] for path in (source, copy))
        cells = " | ".join(f"{record['exploitability']:.2g}" for record in (before, after))
        print(f"| `{game}` | {cells} | {(after['episodes'] - before['episodes']) / 1e6:.1f}M |")


if __name__ == "__main__":
    run_parts(__doc__, [compared, distilled])
