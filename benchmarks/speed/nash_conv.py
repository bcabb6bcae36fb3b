"""Exact NashConv beside OpenSpiel's C++. About a minute.

Each side starts from its own table of the uniform policy, and from a game that is already loaded
or compiled.
"""

from typing import cast

import numpy as np
import pyspiel

from benchmarks.timing import seconds_per_call
from nrmdo.exact.cache import cached_tree
from nrmdo.exact.sequence_form import nash_conv, plans_of
from nrmdo.games.catalog import load_game
from nrmdo.games.states import StateGame


def compare(name: str) -> None:
    game = cast(StateGame, load_game(name))
    tree = cached_tree(game, 3_000_000)
    table = pyspiel.UniformRandomPolicy(game.spiel)
    tables = [np.ones(len(infosets.action)) for infosets in tree.infosets]

    def theirs() -> float:
        return pyspiel.nash_conv(game.spiel, table)

    def ours() -> float:
        return nash_conv(tree, plans_of(tree, tables))

    if abs(ours() - theirs()) > 1e-9:
        raise SystemExit(f"{name}: the two figures differ, so their speeds do not compare.")
    slow, fast = seconds_per_call(theirs), seconds_per_call(ours)
    print(f"| `{name}` | {slow * 1e3:,.0f} ms | {fast * 1e3:.3f} ms | {slow / fast:,.0f} |")


if __name__ == "__main__":
    print("| game | OpenSpiel | nrmdo | ratio |\n|---|---|---|---|")
    compare("leduc_poker")
    compare("liars_dice")
