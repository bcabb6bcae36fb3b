"""NXDO, NXDO-VA, NEDO and NFSP. One to two hours on two cores.

Prints the tables of docs/results.md and writes their plots. Run it again to continue after a stop.
"""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import nrmdo
from benchmarks.curves import COLOURS, IMAGES, draw_band, draw_published, summary
from benchmarks.runs import SEEDS, in_parallel, run_parts, train_grid

METHODS = ("nxdo", "nxdo_va", "nedo", "nfsp")
UNTUNED = ("goofspiel_5", "liars_dice(dice_sides=4)")
LEDUC_MILLIONS = {"nxdo": 6, "nxdo_va": 6, "nedo": 8, "nfsp": 3}


def clones(flags: Namespace) -> None:
    figure = Figure(figsize=(6.5, 3.9), layout="constrained")
    axes, game, end = figure.subplots(), "clone_leduc", 11
    config = Path("configs/xdo/nxdo_clone_leduc.yaml")
    grid = train_grid(flags, [game], ("nxdo", "nfsp", "psro"), SEEDS, config=config)
    for (_, algo), runs in grid.items():
        draw_band(axes, algo, list(runs.values()), end)
        print(f"| `{game}` | {end}M | `{algo}` | {summary(list(runs.values()), end)} |")
    draw_published(axes, "clone_leduc(clones=20)")
    axes.legend()
    figure.savefig(IMAGES / "nxdo.png", dpi=110)


def leduc(flags: Namespace) -> None:
    for algo, end in LEDUC_MILLIONS.items():
        (runs,) = train_grid(flags, ["leduc_poker"], [algo], (1,), episodes=end * 10**6).values()
        print(f"| `leduc_poker` | {end}M | `{algo}` | {summary(list(runs.values()), end)} |")


def untuned(flags: Namespace) -> None:
    for (game, algo), runs in train_grid(flags, UNTUNED, METHODS, (1,), minutes=1).items():
        result = nrmdo.evaluate(str(*runs))
        share = result["exploitability"] / result["uniform_exploitability"]
        print(
            f"| `{game}` | `{algo}` | {result['seconds']:.0f} s | {share:.0%} of uniform play's |"
        )


def loss_games(flags: Namespace) -> None:
    figure = Figure(figsize=(10, 6), layout="constrained")
    for (upper, lower), dims in zip(figure.subplots(2, 2).T, (2, 16), strict=True):
        game, binned = f"loss_game(dims={dims})", f"loss_game(dims={dims},bins=10)"
        arguments: dict[str, Any] = {"config": Path("configs/xdo/loss_game.yaml")}
        runs = train_grid(flags, [game], ("nedo", "nxdo", "psro"), (1,), **arguments)
        runs |= train_grid(flags, [binned], ("nfsp",), (1,), **arguments)
        algos = {str(*paths): algo for (_, algo), paths in runs.items()}
        for result in in_parallel(partial(nrmdo.evaluate, steps=500_000), algos, jobs=flags.jobs):
            algo, bound = result["algo"], result["approx_exploitability"]
            interval = result["approx_exploitability_ci95"]
            upper.bar(algo, bound, yerr=interval, color=COLOURS[algo])
            print(
                f"| `{game}` | `{algo}` | {result['episodes']:,} | {bound:.2f} ± {interval:.2f} |"
            )
        for match in nrmdo.match(*list(algos))["matches"]:
            player, opponent, mean = algos[match["player"]], algos[match["opponent"]], match["mean"]
            label = f"{player}\nv {opponent}"
            lower.bar(label, mean["value"], yerr=mean["ci95"], color=COLOURS[player])
            print(
                f"| `{game}` | {player} v {opponent} | {mean['value']:+.2f} ± {mean['ci95']:.2f} |"
            )
        upper.set(title=game, ylabel="approximate exploitability")
        lower.set(ylabel="the first one's return")
        lower.axhline(0, color="black", lw=0.8)
    figure.savefig(IMAGES / "loss_game.png", dpi=110)


if __name__ == "__main__":
    run_parts(__doc__, [clones, leduc, untuned, loss_games])
