"""PSRO's meta-solvers and psd_psro, reweighing, and a shared population.

Prints the tables of docs/populations.md. On one core, meta_solvers takes about 12 minutes,
reweighing 25, and shared 10.
"""

import itertools
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import nrmdo
from benchmarks.curves import spread
from benchmarks.runs import Records, common_flags, train_all, train_grid

GAMES = ("leduc_poker", "liars_dice", "goofspiel_5")
SOLVERS = ("lp", "max_entropy", "prd", "alpharank", "uniform", "last")
BUDGET = {"iterations": 15, "response.steps": 100_000}
SHARED_EPISODES = 1_500_000  # what the default run of psro plays on goofspiel_5


def _least(path: Path) -> float:
    return nrmdo.evaluate(path, population=True)["population_exploitability"]


def meta_solvers(flags: Namespace) -> None:
    methods: dict[str, Any] = {name: ("psro", {"payoff.solver": name}) for name in SOLVERS}
    methods["psd_psro"] = "psd_psro", {}
    requests = {}
    for game, name, seed in itertools.product(GAMES, methods, flags.seeds):
        algo, settings = methods[name]
        arguments = {"algo": algo, "game": game, "seed": seed, "settings": BUDGET | settings}
        requests[flags.out / game / name / f"seed{seed}"] = arguments
    records = train_all(requests, flags.jobs)
    measures = {
        "exploitability": lambda path: records[path][-1]["exploitability"],
        "population_exploitability": _least,
    }
    for title, measure in measures.items():
        print(f"\n| {title} |", " | ".join(GAMES), "|")
        for name in methods:
            seeds = [[flags.out / game / name / f"seed{s}" for s in flags.seeds] for game in GAMES]
            cells = (spread(np.array(list(map(measure, paths)))) for paths in seeds)
            print(f"| `{name}` |", " | ".join(cells), "|", flush=True)


def reweighing(flags: Namespace) -> None:
    grid = train_grid(flags, GAMES[1::-1], ("psro", "sp_psro"), flags.seeds)
    print("| run | output | reweighed | least exploitable mixture | more episodes |")
    for (game, algo), runs in grid.items():
        rows = []
        for path, (*_, before) in runs.items():
            if (out := path.with_name(f"{path.name}_reweighed")).exists():
                after = nrmdo.train(resume=out).metrics[-1]
            else:
                after = nrmdo.reweigh(path, out=out).metrics[-1]
            more = after["episodes"] - before["episodes"]
            rows.append([before["exploitability"], after["exploitability"], _least(path), more])
        *results, episodes = np.array(rows).T
        cells = " | ".join(map(spread, results))
        print(f"| `{algo}`, `{game}` | {cells} | {episodes.mean() / 1e6:.1f}M |", flush=True)


def _within(records: Records, episodes: int, keys: tuple[str, ...]) -> float:
    """The exploitability at the last iteration within that many episodes of those kinds."""
    return [r for r in records if sum(r[key] for key in keys) <= episodes][-1]["exploitability"]


def shared(flags: Namespace) -> None:
    game, algos, arguments = "goofspiel_5", ("psro", "sp_psro"), {"episodes": SHARED_EPISODES}
    two = train_grid(flags, [game], algos, flags.seeds, "two", **arguments)
    settings = {"shared_population": True}
    one = train_grid(flags, [game], algos, flags.seeds, "one", settings=settings, **arguments)
    print("| method | episodes counted | two populations | one | ratio of the means |")
    for algo, keys in itertools.product(algos, (("episodes",), ("episodes", "payoff_episodes"))):
        pairs = zip(two[game, algo].values(), one[game, algo].values(), strict=True)
        rows = [
            (ours[-1]["exploitability"], _within(other, sum(ours[-1][key] for key in keys), keys))
            for ours, other in pairs
        ]
        apart, together = np.array(rows).T
        cells = f"{spread(apart)} | {spread(together)} | {together.mean() / apart.mean():.2f}"
        print(f"| `{algo}` | {' + '.join(keys)} | {cells} |")


def main() -> None:
    parts = {part.__name__: part for part in (meta_solvers, reweighing, shared)}
    parser = common_flags(__doc__, "populations")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", nargs="+", type=int, default=(0, 1, 2))
    flags = parser.parse_args()
    for name in flags.only:
        parts[name](flags)


if __name__ == "__main__":
    main()
