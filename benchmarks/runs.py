"""Training many runs side by side, picking up where an earlier attempt stopped."""

import argparse
import itertools
import multiprocessing
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import nrmdo

Records = list[dict[str, Any]]

ROOT = Path(__file__).parent.parent
PLAIN = ROOT / "benchmarks" / "strength" / "plain.yaml"
SEEDS = (1, 2, 3)  # the defaults were chosen on others


def common_flags(description: str | None, name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("runs", name), help="where the runs go")
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time")
    return parser


def run_parts(
    description: str | None,
    parts: Sequence[Callable[[argparse.Namespace], None]],
    has_seeds: bool = False,
) -> None:
    """A command that runs all of `parts`, or those named. Such commands share their runs."""
    parser = common_flags(description, "benchmarks")
    parser.add_argument("--only", nargs="+", choices=[part.__name__ for part in parts])
    if has_seeds:
        parser.add_argument("--seeds", nargs="+", type=int, default=SEEDS)
    flags = parser.parse_args()
    for part in parts:
        if not flags.only or part.__name__ in flags.only:
            part(flags)


def in_parallel(function: Callable[..., Any], *arguments: Iterable[Any], jobs: int) -> list[Any]:
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, *arguments))


def train_all(requests: dict[Path, dict[str, Any]], jobs: int) -> dict[Path, Records]:
    """The metrics of each folder's run, trained with those arguments of `nrmdo.train`."""
    metrics = in_parallel(_train, requests, requests.values(), jobs=jobs)
    return dict(zip(requests, metrics, strict=True))


def train_grid(
    flags: argparse.Namespace,
    games: Iterable[str],
    algos: Iterable[str],
    seeds: Iterable[int],
    label: str = "",
    **arguments: Any,
) -> dict[tuple[str, str], dict[Path, Records]]:
    """For each game and algorithm, each seed's folder and metrics."""
    requests = {}
    for game, algo, seed in itertools.product(games, algos, seeds):
        name = re.sub(r"\W+", "_", f"{game} {algo} {label} seed{seed}")
        requests[flags.out / name] = {"algo": algo, "game": game, "seed": seed, **arguments}
    grid = defaultdict[tuple[str, str], dict[Path, Records]](dict)
    for path, records in train_all(requests, flags.jobs).items():
        grid[requests[path]["game"], requests[path]["algo"]][path] = records
    return dict(grid)


def _train(path: Path, arguments: dict[str, Any]) -> Records:
    resume = path if (path / "run.json").exists() else None
    records = nrmdo.train(out=path, resume=resume, **arguments).metrics
    print(f"{path}: {records[-1]['seconds']:.0f} s", flush=True)
    return records
