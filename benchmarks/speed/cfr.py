"""CFR+ beside OpenSpiel's C++ and LiteEFG: one update, and a whole command. About three minutes.

LiteEFG is compiled from source by `pip install ".[peers]"`.
"""

import contextlib
import io
import math
import subprocess
import sys
import tempfile
import time

import pyspiel

from benchmarks.runs import ROOT
from benchmarks.timing import seconds_per_call
from nrmdo.exact.cache import cached_tree
from nrmdo.games.catalog import load_game
from nrmdo.solvers.cfr import PLUS, Cfr

ITERATIONS = 20_000


def openspiel(name: str) -> float:
    return seconds_per_call(
        pyspiel.CFRPlusSolver(pyspiel.load_game(name)).evaluate_and_update_policy
    )


def liteefg(name: str) -> float:
    try:
        import LiteEFG
        from LiteEFG.baselines import CFRplus
    except ImportError:
        print('LiteEFG is left out: install it with pip install ".[peers]".')
        return math.nan
    with contextlib.redirect_stdout(io.StringIO()):
        graph = CFRplus.graph()
        environment = LiteEFG.OpenSpielEnv(pyspiel.load_game(name), traverse_type="Enumerate")
        environment.set_graph(graph)

    def update() -> None:  # as in its own training loop
        graph.update_graph(environment)
        environment.update_strategy(graph.current_strategy(), update_best=False)

    return seconds_per_call(update)


def ours(name: str) -> float:
    solver = Cfr(cached_tree(load_game(name), 3_000_000), PLUS)
    return seconds_per_call(lambda: solver.update(100)) / 100


def whole_command(name: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, str(ROOT / "train.py"), "--out", folder]
        command += ["--algo", "cfr_plus", "--game", name, "--iterations", str(ITERATIONS)]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start


def main() -> None:
    print("| game | nrmdo | OpenSpiel | ratio | LiteEFG | ratio |")
    for name in ("leduc_poker", "liars_dice"):
        own, peers = ours(name), [openspiel(name), liteefg(name)]
        cells = " | ".join(f"{peer * 1e3:.3g} ms | {peer / own:,.0f}" for peer in peers)
        print(f"| `{name}` | {own * 1e3:.3g} ms | {cells} |")
    seconds = whole_command(name)
    ratio = peers[0] * ITERATIONS / seconds
    print(
        f"train.py, {ITERATIONS:,} iterations of {name}: {seconds:.1f} s, {ratio:.0f} x OpenSpiel"
    )


if __name__ == "__main__":
    main()
