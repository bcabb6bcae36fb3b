"""Training many runs side by side, picking up where an earlier attempt stopped."""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import nrmdo

Records = list[dict[str, Any]]


def common_flags(description: str | None, name: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("runs", name), help="where the runs go")
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time")
    return parser


def train_all(requests: dict[Path, dict[str, Any]], jobs: int) -> dict[Path, Records]:
    """The metrics of each folder's run, trained with those arguments of `nrmdo.train`."""
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        return dict(zip(requests, pool.map(_train, requests, requests.values()), strict=True))


def _train(path: Path, arguments: dict[str, Any]) -> Records:
    resume = path if (path / "run.json").exists() else None
    records = nrmdo.train(out=path, resume=resume, **arguments).metrics
    print(f"{path}: {records[-1]['seconds']:.0f} s", flush=True)
    return records
