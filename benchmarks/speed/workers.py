"""Two workers against one on a live game, beside what two cores give at best. Some minutes."""

import tempfile
from typing import Any

import nrmdo
from benchmarks.runs import in_parallel

GAME, ITERATIONS = "phantom_ttt", 3


def timed(workers: int) -> tuple[float, list[Any]]:
    """Seconds of an iteration, and what the run found. The first, which starts up, is left out."""
    settings: dict[str, Any] = {"approx.period": 0, "response.steps": 150_000}
    settings |= {"simulator": "live", "max_infosets": 0}
    with tempfile.TemporaryDirectory() as out:
        records = nrmdo.train(
            "sp_psro", GAME, out=out, iterations=ITERATIONS, workers=workers, settings=settings
        ).metrics
    seconds = [record.pop("seconds") for record in records]
    return (seconds[-1] - seconds[0]) / (ITERATIONS - 1), records


def main() -> None:
    (one, alone), (two, shared) = timed(1), timed(2)
    apart = max(seconds for seconds, _ in in_parallel(timed, (1, 1), jobs=2)) / 2
    print(f"| one worker | {one:.1f} s | 1 |")
    print(f"| two workers | {two:.1f} s | {one / two:.2f} |")
    print(f"| two separate runs at once, halved | {apart:.1f} s | {one / apart:.2f} |")
    print("the same numbers:", alone == shared)


if __name__ == "__main__":
    main()
