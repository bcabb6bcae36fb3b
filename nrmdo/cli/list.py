"""`nrmdo list` shows the algorithms and the games, and which supports which."""

import textwrap
from argparse import Namespace
from collections.abc import Iterable

import nrmdo
from nrmdo.cli.terminal import print_table

_KINDS = {
    "compiled": "kuhn_poker",
    "treeless": "phantom_ttt",
    "large": "connect_four",
    "continuous": "loss_game",
}
_LEGEND = """
A compiled game has perfect recall and up to 3 million histories, and gets exact results. So do the
treeless ones: Phantom Tic-Tac-Toe, Dark Hex and larger Liar's Dice. A large game is any other with
discrete actions. `nrmdo list GAME` says which algorithms support that game.
"""


def run(arguments: Namespace) -> None:
    everything = nrmdo.catalog()
    if arguments.game is not None:
        found = nrmdo.catalog(arguments.game)
        print(found["description"])
        _print_names("Supported by", found["algorithms"])
        others = [algo for algo in everything["algorithms"] if algo not in found["algorithms"]]
        _print_names("Not by", others)
        return
    supported = [nrmdo.catalog(game)["algorithms"] for game in _KINDS.values()]
    rows = [
        [algo, summary, *("yes" if algo in names else "-" for names in supported)]
        for algo, summary in everything["algorithms"].items()
    ]
    print_table(["--algo", "", *_KINDS], rows, texts=2)
    print(_LEGEND)
    _print_names("Games of the catalog", everything["games"])
    _print_names("Games of OpenSpiel", everything["openspiel_games"])
    files = [f"FILE.{ending}" for ending in everything["file_endings"]]
    _print_names("Your own", [*files, "classic/tictactoe-v3", "module:factory"])


def _print_names(title: str, names: Iterable[str]) -> None:
    if names:
        print(f"{title}:")
        print(textwrap.indent(textwrap.fill(", ".join(names), 96, break_on_hyphens=False), "  "))
