"""The time of one decision of an exported policy, as its mixture grows. About a minute.

The networks are untrained, and have two hidden layers of 128, on Leduc poker. The last row is a
mixture as `nrmdo` makes them: each of its 32 networks chooses among the actions of 16 others.
"""

import io
import time
from functools import partial
from typing import Any

import numpy as np
import onnxruntime
import torch

from benchmarks.timing import seconds_per_call
from nrmdo.exports.torch_files import TracedPolicy
from nrmdo.games.catalog import load_game
from nrmdo.networks.network import Architecture, Network
from nrmdo.policies.delegates import MaskedPolicy
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Member, Mixture

GAME, RNG, LARGE_BATCH = load_game("leduc_poker"), np.random.default_rng(0), 100_000


def networks(count: int, head: str = "greedy") -> list[Member]:
    shape = Architecture(GAME.feature_count, 3, {"kind": "mlp", "hidden": [128, 128]}, True)
    return [NetworkPolicy.of(Network(shape, RNG), head) for _ in range(count)]


def inputs(rows: int) -> dict[str, np.ndarray]:
    return {
        "features": RNG.integers(2, size=(rows, GAME.feature_count)).astype(np.float32),
        "legal": np.ones((rows, 3), bool),
        "seat": RNG.integers(2, size=rows),
        "draw": RNG.random(rows, np.float32),
    }


def measure(members: list[Member]) -> dict[str, tuple[float, partial[Any], float]]:
    """Returns, by format: the seconds to export, a call for one row, and the seconds for many."""
    profile = (Mixture(tuple(members), np.full(len(members), 1 / len(members))),) * 2
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    start = time.process_time()
    traced = TracedPolicy(profile, GAME)
    tracing, results = time.process_time() - start, {}
    for name, export in ((".pt2", traced.as_pt2), (".onnx", traced.as_onnx)):
        start = time.process_time()
        content = export()
        seconds, batches = tracing + time.process_time() - start, (inputs(1), inputs(LARGE_BATCH))
        if name == ".pt2":
            module = torch.export.load(io.BytesIO(content)).module()
            one, many = (partial(module, *map(torch.from_numpy, b.values())) for b in batches)
        else:
            session = onnxruntime.InferenceSession(content, options)
            one, many = (partial(session.run, None, batch) for batch in batches)
        results[name] = seconds, one, seconds_per_call(many, 0.5)
    return results


def main() -> None:
    torch.set_num_threads(1)
    mixtures = {str(count): networks(count) for count in (1, 32, 256)}
    population = networks(16)
    mixtures["32, masked by 16"] = [MaskedPolicy.of(n, population) for n in networks(32, "softmax")]
    results = {name: measure(members) for name, members in mixtures.items()}
    print(f"| file | networks a seat | export | one decision | {LARGE_BATCH:,} decisions |")
    for ending in (".pt2", ".onnx"):
        # The decisions are timed in turn, since a machine's speed drifts.
        times = [
            [seconds_per_call(r[ending][1], 0.05) for r in results.values()] for _ in range(20)
        ]
        for name, one in zip(results, np.median(times, axis=0), strict=True):
            export, _, many = results[name][ending]
            print(f"| `{ending}` | {name} | {export:.0f} s | {1e3 * one:.2f} ms | {many:.2f} s |")


if __name__ == "__main__":
    main()
