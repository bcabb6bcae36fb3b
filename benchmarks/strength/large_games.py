"""The judges and the exact solvers on the large games.

About half an hour, on a machine that does nothing else. Prints those tables of docs/large_games.md.

It fails if a count or uniform play's exploitability differs from the published one, or if a best
response does not earn its value in OpenSpiel's own playouts.
"""

import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import nrmdo
from benchmarks.runs import PLAIN, in_parallel, run_parts, train_grid
from benchmarks.timing import seconds_per_call
from nrmdo.arrays import SEATS, by_seat, sign
from nrmdo.config.keys import build_config
from nrmdo.evaluation.head_to_head import sampled_return
from nrmdo.exact.sequence_form import nash_conv, response_value, uniform_plan
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.policies.table import TreelessTable
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.best_response import best_response

# Infosets, and uniform play's exploitability, from an independent program. The counts are those of
# "Reevaluating Policy Gradient Methods for Imperfect-Information Games" (Rudolph et al., 2025).
KNOWN = {
    "phantom_ttt": (5_990_669, 0.788732),
    "phantom_ttt(gameversion=abrupt)": (23_310_269, 0.619334),
    "dark_hex": (6_072_917, 0.916402),
    "dark_hex(gameversion=adh)": (27_325_277, 0.762605),
    "liars_dice(numdice=2,dice_sides=5)": (15_728_640, 0.890598),
}
STEPS = 10_000_000


def _judged(game: str) -> str:
    context = GameContext(build_config({"algo": "nrmdo", "game": game, "simulator": "live"}))
    assert context.lazy_form
    began, form = time.perf_counter(), context.lazy_form.form
    ready, plans = time.perf_counter() - began, tuple(map(uniform_plan, form.infosets))
    infosets, uniform = sum(len(own.parent) for own in form.infosets), nash_conv(form, plans) / 2
    if infosets != KNOWN[game][0] or abs(uniform - KNOWN[game][1]) > 1e-6:
        raise SystemExit(f"{game} has {infosets:,} infosets, and uniform play {uniform}.")
    seconds = seconds_per_call(lambda: nash_conv(form, plans))
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    for seat in SEATS:
        response = TreelessTable.of(seat, best_response(form, seat, plans[1 - seat]))
        response.form = lambda: form
        profile = by_seat(seat, Mixture.of(response), Mixture.of(Uniform()))
        played = sampled_return(context, profile, 50_000, np.random.default_rng(seat))
        exact = sign(seat) * response_value(form, seat, plans[1 - seat])
        if abs(played.value - exact) > 2 * played.ci95 + 1e-9:
            raise SystemExit(f"On {game}, a best response worth {exact} earned {played}.")
    return f"| `{game}` | {uniform:.6f} | {ready:.1f} s | {seconds:.2f} s | {gigabytes:.1f} GB |"


def judge(flags: Namespace) -> None:
    """With an empty NRMDO_CACHE, `ready after` is the time to build."""
    print("| game | uniform play | ready after | both best responses | memory |")
    for game in KNOWN:
        print(*in_parallel(_judged, [game], jobs=1), flush=True)


def solvers(flags: Namespace) -> None:
    print("| algorithm | iteration | seconds | exploitability | value |")
    for algo, minutes in (("dcfr", 1.5), ("pcfr_plus", 2), ("xdo", 3), ("pdo", 3)):
        with tempfile.TemporaryDirectory() as folder:
            settings = {"exact.tolerance": 0.001} if "do" in algo else {}
            run = nrmdo.train(algo, "phantom_ttt", out=folder, minutes=minutes, settings=settings)
        below = (r for r in run.metrics if r.get("exploitability", math.inf) <= 0.001)
        row = "{iteration} | {seconds:.0f} | {exploitability:.5f} | {value:.4f}"
        print(f"| `{algo}` | {row.format(**next(below, run.metrics[-1]))} |", flush=True)


def _evaluated(path: Path, *flags: str) -> tuple[dict[str, Any], float]:
    """As a whole process."""
    command = [sys.executable, "-m", "nrmdo", "evaluate", str(path), "--json", *flags]
    began = time.perf_counter()
    return json.loads(subprocess.check_output(command)), time.perf_counter() - began


def approximate(flags: Namespace) -> None:
    print("| game | exploitability | evaluate | approximate | share | with --approx |")
    games = [game for game in KNOWN if game != "dark_hex"]  # too little there for sampling to show
    grid = train_grid(flags, games, ["nrmdo"], [1], "plain", steps=STEPS, config=PLAIN)
    for (game, _), (path,) in grid.items():
        (result, quick), (bounded, slow) = (
            _evaluated(path),
            _evaluated(path, "--approx", "--minutes", "60"),
        )
        exact, bound = result["exploitability"], bounded["approx_exploitability"]
        cells = f"{exact:.4f} | {quick:.0f} s | {bound:.4f} | {bound / exact:.0%} | {slow:.0f} s"
        print(f"| `{game}` | {cells} |", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, [judge, solvers, approximate])
