"""NXDO, NXDO-VA, NEDO and NFSP with default settings. About 50 minutes on two cores.

Prints the tables of docs/results.md and writes their plots. Run it again to continue after a stop.
"""

from argparse import Namespace
from typing import Any

from matplotlib.figure import Figure

from benchmarks.curves import COLOURS, IMAGES, draw_band, summary
from benchmarks.runs import in_parallel, run_parts, train_grid
from nrmdo.runs.comparison import judge, tournament

METHODS = ("nxdo", "nxdo_va", "nedo", "nfsp")
UNTUNED = ("goofspiel_5", "liars_dice(dice_sides=4)")
LOSS_EPISODES = 400_000


def leduc(flags: Namespace) -> None:
    panels = {
        "clone_leduc": (("nxdo", "nfsp", "psro"), (1, 2, 3), 11),
        "leduc_poker": (METHODS, (1,), 10),
    }
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    for axes, (game, (algos, seeds, end)) in zip(
        figure.subplots(1, 2), panels.items(), strict=True
    ):
        runs = train_grid(flags, [game], algos, seeds, episodes=end * 10**6)
        for algo in algos:
            records = list(runs[game, algo].values())
            draw_band(axes, algo, records, end)
            print(f"| `{game}` | {end}M | `{algo}` | {summary(records, end)} |")
        axes.set(title=game, yscale="log", ylabel="exploitability")
        axes.legend()
    figure.savefig(IMAGES / "nxdo.png", dpi=110)


def untuned(flags: Namespace) -> None:
    for (game, algo), runs in train_grid(flags, UNTUNED, METHODS, (1,), minutes=1).items():
        result = judge(str(*runs))
        share = result["exploitability"] / result["uniform_exploitability"]
        print(
            f"| `{game}` | `{algo}` | {result['seconds']:.0f} s | {share:.0%} of uniform play's |"
        )


def loss_games(flags: Namespace) -> None:
    figure = Figure(figsize=(10, 6), layout="constrained")
    for (upper, lower), dims in zip(figure.subplots(2, 2).T, (2, 16), strict=True):
        game, binned = f"loss_game(dims={dims})", f"loss_game(dims={dims},bins=10)"
        arguments: dict[str, Any] = {"episodes": LOSS_EPISODES, "settings": {"approx.period": 0}}
        runs = train_grid(flags, [game], ("nedo", "nxdo", "psro"), (1,), **arguments)
        runs |= train_grid(flags, [binned], ("nfsp",), (1,), **arguments)
        algos = {str(*paths): algo for (_, algo), paths in runs.items()}
        for result in in_parallel(judge, algos, jobs=flags.jobs):
            algo, bound = result["algo"], result["approx_exploitability"]
            interval = result["approx_exploitability_ci95"]
            upper.bar(algo, bound, yerr=interval, color=COLOURS[algo])
            print(
                f"| `{game}` | `{algo}` | {result['episodes']:,} | {bound:.2f} ± {interval:.2f} |"
            )
        for match in tournament(list(algos), None, 0)["matches"]:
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
    run_parts(__doc__, [leduc, untuned, loss_games])
