"""One run on 2 and on 8 workers, on a game whose step waits for a millisecond. Ten minutes.

Prints the tables of docs/scaling.md. With --ray it needs a running cluster of 8 CPUs, whose nodes
can import this folder.
"""

import pickle
import tempfile
import time
from argparse import ArgumentParser
from typing import Any
from unittest import mock

import numpy as np

import nrmdo
from benchmarks.speed._slow_game import Remote
from nrmdo.parallel.workers import Dispatcher

LIVE = {"max_histories": 0, "approx.period": 0}
# The usual batches, in shorter iterations.
SHORT = {
    "sp_psro": {"response.steps": 12_000, "distill.updates": 8},
    "nfsp": {"nfsp.steps": 24_000},
    "nrmdo": {"neural_regret.period": 1, "neural_regret.steps": 100_000},
}
ITERATIONS = 2


def timed(algo: str, game: Any, settings: dict[str, Any], **flags: Any) -> tuple[float, list[Any]]:
    """Steps a second, and what the run found. The first iteration, which starts up, is left out."""
    with tempfile.TemporaryDirectory() as out:
        run = nrmdo.train(algo, game, out=out, iterations=ITERATIONS, settings=settings, **flags)
    records = run.metrics
    seconds = [record.pop("seconds") for record in records]
    return (records[-1]["steps"] - records[0]["steps"]) / (seconds[-1] - seconds[0]), records


def slow(ray: str | None) -> None:
    print("| algorithm | steps a second, 2 workers | 8 workers | ratio | the same numbers |")
    for algo, settings in SHORT.items():
        (two, few), (eight, many) = (
            timed(algo, Remote(), LIVE | settings, workers=count, ray=ray) for count in (2, 8)
        )
        print(
            f"| `{algo}` | {two:,.0f} | {eight:,.0f} | {eight / two:.1f} | {few == many} |",
            flush=True,
        )


def fast(_: str | None) -> None:
    print("| game | algorithm | steps a second, uncut | by default | by default on 2 workers |")
    for name, game in (("connect_four", "connect_four"), ("no wait", Remote(0))):
        for algo in ("sp_psro", "nfsp"):
            settings = LIVE | SHORT[algo] | {key: 100_000 for key in SHORT[algo] if "steps" in key}
            rates = (
                timed(algo, game, settings | extra)[0]
                for extra in ({"shards": 1}, {}, {"workers": 2})
            )
            print(
                f"| {name} | `{algo}` |",
                " | ".join(f"{own:,.0f}" for own in rates),
                "|",
                flush=True,
            )


def costs(_: str | None) -> None:
    """What the learner's process spends on a batch, by its own CPU time."""
    print("| algorithm | steps a batch | learning, ms | ms a job | kB a job | bytes back a step |")
    for algo, settings in SHORT.items():
        batches = _batches(algo, LIVE | settings)
        starts, sending, sent, back, steps = np.array(batches[len(batches) // 2 :]).T
        learning = np.mean(np.diff(starts) - sending[:-1])
        print(
            f"| `{algo}` | {steps.mean():,.0f} | {1e3 * learning:.0f} | "
            f"{1e3 * sending.mean() / 4:.1f} | {sent.mean() / 4e3:.0f} | "
            f"{back.sum() / steps.sum():.0f} |"
        )


def _batches(algo: str, settings: dict[str, Any]) -> list[tuple[float, ...]]:
    """For each on 4 workers: its start, the seconds to send and receive, both sizes, its steps."""
    gather, batches = Dispatcher.gather, list[tuple[float, ...]]()

    def noted(self: Dispatcher, jobs: Any) -> Any:
        began = time.process_time()
        with mock.patch.object(self._pool, "submit", wraps=self._pool.submit) as submit:
            results = gather(self, jobs)
        seconds = time.process_time() - began
        sent = sum(len(part) for call in submit.call_args_list for part in call.args[1:])
        steps = sum(shard.steps for own in results for shard in own)
        batches.append((began, seconds, sent, len(pickle.dumps(results)), steps))
        return results

    longer = LIVE if algo == "nrmdo" else settings | {k: 100_000 for k in settings if "steps" in k}
    with mock.patch.object(Dispatcher, "gather", noted):
        timed(algo, Remote(0), longer, workers=4)
    return batches


def main() -> None:
    parts = {part.__name__: part for part in (slow, fast, costs)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--ray", metavar="ADDRESS")
    flags = parser.parse_args()
    for name in flags.only:
        parts[name](flags.ray)


if __name__ == "__main__":
    main()
