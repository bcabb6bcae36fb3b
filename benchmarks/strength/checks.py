"""nrmdo on other games, on the live simulator, distilled, and with parts taken away.

About half an hour on two cores. Prints the later tables of docs/nrmdo.md. Run it again to
continue after a stop.
"""

from argparse import Namespace
from typing import Any

import nrmdo
from benchmarks.curves import summary
from benchmarks.runs import SEEDS, run_parts, train_grid

UNTUNED = {
    "goofspiel_5": (1,),
    "oshi_zumo_small": (1,),
    "large_kuhn": SEEDS,
}  # which is quick and noisy
RIVALS = ("sp_psro", "nxdo", "nfsp")
MATCHES = {"phantom_ttt": (600_000, (1,)), "loss_game(dims=2)": (300_000, (1, 2))}  # with seeds
ABLATIONS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "2 first members": {"nrmdo.first_members": 2},
    "barred regrets left free": {"neural_regret.idle_weight": 0},
    "one network in the average": {"neural_regret.snapshots": 1},
    "hardly trained responses": {"response.steps": 1000},
}


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def untuned(flags: Namespace) -> None:
    for game, seeds in UNTUNED.items():
        grid = train_grid(flags, [game], ("nrmdo", "sp_psro"), seeds, episodes=3_000_000)
        uniform = nrmdo.evaluate(str(min(grid[game, "nrmdo"])))["uniform_exploitability"]
        _row(game, *(summary(list(runs.values()), 3) for runs in grid.values()), f"{uniform:.3f}")


def live(flags: Namespace) -> None:
    """With no tree to play on. The tree only judges."""
    arguments: dict[str, Any] = {"episodes": 10_000_000, "settings": {"simulator": "live"}}
    (runs,) = train_grid(flags, ["leduc_poker"], ["nrmdo"], (1,), "live", **arguments).values()
    _row("leduc_poker", "live", summary(list(runs.values()), 10))


def matches(flags: Namespace) -> None:
    """Seed against seed. nrmdo plays as of the iteration whose episodes are nearest the limit."""
    for game, (episodes, seeds) in MATCHES.items():
        settings = {"approx.period": 0, "simulator": "live", "max_infosets": 0}
        arguments: dict[str, Any] = {"episodes": episodes, "settings": settings}
        grid = train_grid(flags, [game], ("nrmdo", *RIVALS), seeds, "match", **arguments)
        for algo in RIVALS:
            pairs = zip(grid[game, "nrmdo"].items(), grid[game, algo].items(), strict=True)
            for (ours, records), (theirs, others) in pairs:
                _, last = min((abs(r["episodes"] - episodes), r["iteration"]) for r in records)
                mean = nrmdo.match(f"{ours}@{last}", str(theirs))["matches"][0]["mean"]
                spent = f"{records[last - 1]['episodes']:,} v {others[-1]['episodes']:,}"
                _row(game, algo, spent, f"{mean['value']:+.3f} ± {mean['ci95']:.3f}")


def distilled(flags: Namespace) -> None:
    for game, episodes in {"liars_dice": 14_000_000, "leduc_poker": 10_000_000}.items():
        ((source,),) = train_grid(flags, [game], ["nrmdo"], (1,), episodes=episodes).values()
        copy = source.with_name(f"{source.name}_distilled")
        if not copy.exists():
            nrmdo.load(source).distill(copy)
        before, after = (nrmdo.load(path).metrics[-1] for path in (source, copy))
        figures = (f"{record['exploitability']:.4f}" for record in (before, after))
        _row(game, *figures, f"{after['episodes'] - before['episodes']:,}")


def ablations(flags: Namespace) -> None:
    games = "liars_dice", "clone_leduc(clones=20)"
    for label, settings in ABLATIONS.items():
        grid = train_grid(flags, games, ["nrmdo"], (1,), label, episodes=3e6, settings=settings)
        _row(label, *(summary(list(runs.values()), 3) for runs in grid.values()))


if __name__ == "__main__":
    run_parts(__doc__, [untuned, live, matches, distilled, ablations])
