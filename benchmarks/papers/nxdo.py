"""NXDO, NXDO-VA, NEDO and NFSP. About an hour on two cores.

Prints the tables of docs/nxdo.md and writes their plots. Run it again to continue after a stop.
"""

from argparse import Namespace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import nrmdo
from benchmarks.curves import COLOURS, IMAGES, draw_band, log_scale, spread, summary
from benchmarks.papers._loss_plan import planned_exploitability
from benchmarks.runs import SEEDS, in_parallel, run_parts, train_grid

META_ACTIONS = ("nxdo", "nxdo_va", "nedo")
MILLIONS = 10  # of episodes
REGRET: dict[str, Any] = {"label": "regret", "settings": {"nxdo.solver": "regret"}}
LOSS_GAMES = {2: Path("configs/xdo/loss_game.yaml"), 16: Path("configs/xdo/loss_game_16.yaml")}
JUDGE_STEPS = 500_000


def clones(flags: Namespace) -> None:
    figure = Figure(figsize=(6.5, 3.9), layout="constrained")
    axes, game = figure.subplots(), "clone_leduc(clones=20)"
    train = partial(train_grid, flags, [game], config=Path("configs/xdo/nxdo_clone_leduc.yaml"))
    for label, style, grid in (
        ("", "-", train(("nxdo", "nfsp"), SEEDS)),
        (", nxdo.margin=0", ":", train(["nxdo"], SEEDS, "no margin", settings={"nxdo.margin": 0})),
        (", nxdo.solver=regret", "--", train(["nxdo"], SEEDS[:1], **REGRET)),
    ):
        for (_, algo), runs in grid.items():
            records = list(runs.values())
            draw_band(axes, algo, records, MILLIONS, label=algo + label, ls=style)
            print(f"| `{game}` | {algo}{label} | {summary(records, MILLIONS)} |")
    log_scale(axes, game)
    axes.legend()
    figure.savefig(IMAGES / "nxdo.png", dpi=110)


def leduc(flags: Namespace) -> None:
    train = partial(train_grid, flags, ["leduc_poker"], seeds=SEEDS[:1])
    for label, ends, grid in (
        ("NFSP", (5, 10), train(algos=(*META_ACTIONS, "nfsp"), episodes=10**7)),
        ("regret", (5,), train(algos=META_ACTIONS, episodes=5 * 10**6, **REGRET)),
    ):
        for (game, algo), runs in grid.items():
            cells = " | ".join(summary(list(runs.values()), end) for end in ends)
            print(f"| `{game}` | `{algo}` | {label} | {cells} |")


def edo_figure(flags: Namespace) -> None:
    figure = Figure(figsize=(12, 3.7), layout="constrained")
    games = ("leduc_poker", "tic_tac_toe", "phantom_ttt")
    for axes, game in zip(figure.subplots(1, 3), games, strict=True):
        config, x = Path(f"configs/edo/neural_{game}.yaml"), "episodes"
        x = "iteration" if game == "leduc_poker" else x
        grid = train_grid(flags, [game], ("nedo", "nxdo", "psro"), (1,), "edo", config=config)
        for (_, algo), runs in grid.items():
            ((path, records),) = runs.items()
            if game == "phantom_ttt":  # where training measures only some iterations
                numbers = np.linspace(0, len(records), 5)[1:].round().astype(int)
                records = [
                    records[n - 1]
                    if "exploitability" in records[n - 1]
                    else nrmdo.evaluate(f"{path}@{n}")
                    for n in numbers
                ]
            points = [
                (r[x] / (1e6 if x == "episodes" else 1), r["exploitability"]) for r in records
            ]
            axes.plot(*np.transpose(points), ".-", color=COLOURS[algo], label=algo)
            last = records[-1]
            print(f"| `{game}` | `{algo}` | {last['episodes']:,} | {last['exploitability']:.3f} |")
        axes.set(title=game, xlabel="episodes (millions)" if x == "episodes" else x, ylim=(0, None))
        axes.legend()
    figure.axes[0].set_ylabel("exploitability")
    figure.savefig(IMAGES / "nedo.png", dpi=110)


def _learned_exploitability(path: Path) -> float:
    return float(nrmdo.evaluate(path, steps=JUDGE_STEPS)["approx_exploitability"])


def loss_games(flags: Namespace) -> None:
    figure = Figure(figsize=(13, 3.3), layout="constrained")
    judges = {"learned": _learned_exploitability, "planned": planned_exploitability}
    panels = product(LOSS_GAMES, judges.items())
    for axes, (dims, (kind, judge)) in zip(figure.subplots(1, 4), panels, strict=True):
        game, binned = f"loss_game(dims={dims})", f"loss_game(dims={dims},bins=10)"
        grid = train_grid(flags, [game], ("nxdo", "psro"), SEEDS, "paper", config=LOSS_GAMES[dims])
        grid |= train_grid(flags, [binned], ["nfsp"], SEEDS, "paper", config=LOSS_GAMES[dims])
        for (_, algo), runs in grid.items():
            bounds = np.array(in_parallel(judge, runs, jobs=flags.jobs))
            axes.bar(algo, bounds.mean(), color=COLOURS[algo], alpha=0.6)
            axes.plot([algo] * len(bounds), bounds, "ko", ms=4)
            print(f"| `{game}` | {kind} | `{algo}` | {spread(bounds)} |", flush=True)
        axes.set(title=f"{dims} dimensions, {kind} responses")
    figure.axes[0].set_ylabel("lower bound on exploitability")
    figure.savefig(IMAGES / "loss_game.png", dpi=110)


if __name__ == "__main__":
    run_parts(__doc__, [clones, leduc, edo_figure, loss_games])
