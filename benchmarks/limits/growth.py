"""Time, memory and disk of a usual run on Leduc, and of one that is ten times as large.

About ten minutes on two cores. Prints the second table of docs/limits.md.
"""

import tempfile
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nrmdo
from benchmarks.capped import capped

# The algorithm, the setting that grows, its usual value, and the other settings.
CASES: dict[str, tuple[str, str, int, dict[str, int]]] = {
    "nrmdo": ("nrmdo", "episodes", 10_000_000, {}),
    "psro": ("psro", "iterations", 20, {}),
    "steps": ("sp_psro", "response.steps", 500_000, {"iterations": 2}),
}


def _train(algo: str, settings: dict[str, int], folder: Path) -> dict[str, Any]:
    resume = folder if folder.exists() else None
    run = nrmdo.train(algo, "leduc_poker", seed=1, out=folder, resume=resume, settings=settings)
    return run.metrics[-1]


def rows(case: str) -> str:
    (algo, key, usual, others), lines = CASES[case], []
    with tempfile.TemporaryDirectory() as root:
        for size in (usual, 10 * usual):
            folder = Path(root, "continued" if key in ("episodes", "iterations") else str(size))
            kind, last, _, memory = capped(_train, algo, others | {key: size}, folder, seconds=7200)
            if kind != "done":
                raise SystemExit(f"{algo} failed at {key}={size}: {last}")
            disk = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6
            lines.append(
                f"| `{algo}` | `{key}={size}` | {last['episodes'] / 1e6:.1f}M | "
                f"{last['population_size'][0]} | {last['seconds']:.0f} | {memory:.0f} | "
                f"{disk:.1f} | {last['exploitability']:.3f} |"
            )
    return "\n".join(lines)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    print("| algorithm | run | episodes | members | seconds | memory | disk | exploitability |")
    with ThreadPoolExecutor(2) as pool:
        print(*pool.map(rows, parser.parse_args().only), sep="\n")


if __name__ == "__main__":
    main()
