"""Inputs past each limit, and how soon they are refused. Half a minute."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nrmdo
from benchmarks.capped import capped

_CHAIN = 'p "" 1 {0} "" {{ "on" }} 0\n'
# A game string or a file's name, what the file holds, and words of the refusal.
CASES: list[tuple[str, Callable[[], str] | None, str]] = [
    ("chess", None, "more than 3,000,000 histories"),
    ("random_matrix(size=100000)", None, "from 1 to 4000"),
    ("mnk(m=20000,n=20000)", None, "more than 250,000 actions or features"),
    ("misere(game=" * 1000 + "nim" + ")" * 1000, None, "nests more than 16"),
    ("huge.csv", lambda: "0" * 100_000_001, "larger than 100,000,000 bytes"),
    ("tall.csv", lambda: "12,-7\n" * 15_000_000, "more than 4,000 rows or columns"),
    ("square.csv", lambda: ("12," * 5000 + "7\n") * 5001, "more than 4,000 rows or columns"),
    ("pairs.csv", lambda: "a,b,1\n" * 1_000_001, "1,000,000 pairs"),
    ("nested.json", lambda: "[" * 1_000_000, "nests too deep"),
    ("empty.json", lambda: "[" + "[]," * 30_000_000, "too many values"),
    ("line.csv", lambda: "12," * 30_000_000, "too many columns"),
    (
        "square.nfg",
        lambda: 'NFG 1 R "" { "a" "b" } { 4500 4500 }\n' + "0 0 " * 4500**2,
        "more than 4,000 rows or columns",
    ),
    (
        "deep.efg",
        lambda: 'EFG 2 R "" { "a" "b" }\n' + "".join(map(_CHAIN.format, range(1, 100_000))),
        "more than 1,000 moves deep",
    ),
    ("huge.yaml", lambda: "#" * 1_000_001, "larger than 1,000,000 bytes"),
    ("nested.yaml", lambda: "seed: " + "[" * 900_000, "nests more than 8"),
]


def attempt(name: str, folder: Path) -> None:
    file = folder / name[:100]
    given: dict[str, Any] = {"game": file if file.exists() else name}
    if file.suffix == ".yaml":
        given = {"game": "kuhn_poker", "config": file}
    nrmdo.train("lp", out=folder / "run", **given)


def refusal(number: int) -> tuple[str, float, float]:
    """The message, and its cost in seconds and megabytes."""
    name, content, _ = CASES[number]
    with tempfile.TemporaryDirectory() as folder:
        if content:
            Path(folder, name).write_text(content())
        outcome = capped(attempt, name, Path(folder), seconds=120)
    return f"{outcome.kind}: {outcome.result}", outcome.seconds, outcome.megabytes


def main() -> None:
    for number, (name, _, _) in enumerate(CASES):
        message, seconds, megabytes = refusal(number)
        print(f"| `{name[:30]}` | {seconds:.1f} s | {megabytes:.0f} MB | {message[:160]} |")


if __name__ == "__main__":
    main()
