"""`nrmdo list`. What serves what is found by asking each algorithm, so it cannot go stale."""

import inspect
import textwrap
from argparse import Namespace

from nrmdo.algorithms.registry import RECIPES, make_recipe
from nrmdo.cli.tables import print_table
from nrmdo.config.keys import build_config
from nrmdo.errors import UsageError
from nrmdo.games.builtin.papers import GAMES
from nrmdo.games.catalog import ALIASES, openspiel_names
from nrmdo.games.files.loading import ENDINGS
from nrmdo.games.sources import identify
from nrmdo.play.arena import Arena
from nrmdo.play.workers import Workers
from nrmdo.reports.progress import working

_KINDS = {
    "compiled": "kuhn_poker",
    "treeless": "phantom_ttt",
    "large": "connect_four",
    "continuous": "loss_game",
}
_SUMMARIES = {
    "nrmdo": "neural regret-minimising double oracle: start here",
    "neural_regret": "its solver alone",
    "psro": "learned responses to the payoff matrix's equilibrium",
    "apsro": "anytime PSRO",
    "sp_psro": "self-play PSRO",
    "nxdo": "NFSP over the members, as meta-actions",
    "nxdo_va": "NFSP over the members' actions",
    "nedo": "NXDO with the opponent free",
    "nfsp": "neural fictitious self-play",
    "self_play": "plain self-play",
    "do": "double oracle",
    "ado": "anytime double oracle",
    "sdo": "sequence-form double oracle",
    "xdo": "extensive-form double oracle",
    "edo": "XDO with the opponent free",
    "rmdo": "regret-minimising double oracle",
    "xodo": "RMDO, expanding at every update",
    "pdo": "RMDO, expanding periodically",
    "lp": "the sequence-form linear program",
    "cfr": "counterfactual regret minimisation",
    "cfr_plus": "CFR+",
    "lcfr": "linear CFR",
    "dcfr": "discounted CFR",
    "pcfr_plus": "predictive CFR+",
    "mccfr": "Monte Carlo CFR",
    "xfp": "extensive-form fictitious play",
}
_LEGEND = """
A compiled game has perfect recall and up to 3 million histories, and gets exact figures. So do the
treeless ones: Phantom Tic-Tac-Toe, Dark Hex and larger Liar's Dice. A large game is any other with
numbered actions. `nrmdo list GAME` says which algorithms serve that game.
"""


def run(arguments: Namespace) -> None:
    if arguments.game is None:
        _list_all()
        return
    with working("Preparing the game"):
        arena = _arena(arguments.game)
        served = [algo for algo in RECIPES if _serves(algo, arena)]
    print(arena.describe())
    _print_names("Served by", served)
    _print_names("Not by", [algo for algo in RECIPES if algo not in served])


def _list_all() -> None:
    arenas = [_arena(game) for game in _KINDS.values()]
    rows = [
        [algo, _SUMMARIES[algo], *("yes" if _serves(algo, arena) else "-" for arena in arenas)]
        for algo in RECIPES
    ]
    print_table(["--algo", "", *_KINDS], rows, texts=2)
    print(_LEGEND)
    catalog = list(ALIASES)
    for name, build in GAMES.items():
        defaults = inspect.signature(build).parameters.values()
        catalog.append(f"{name}({','.join(f'{p.name}={p.default}' for p in defaults)})")
    _print_names("Games of the catalog", catalog)
    _print_names("Games of OpenSpiel", openspiel_names())
    _print_names(
        "Your own",
        [*(f"FILE.{ending}" for ending in ENDINGS), "classic/tictactoe-v3", "module:factory"],
    )


def _arena(game: str) -> Arena:
    name, user_parts = identify(game)
    return Arena(build_config({"algo": "nrmdo", "game": name}).with_user_parts(user_parts))


def _serves(algo: str, arena: Arena) -> bool:
    try:
        make_recipe(build_config({"algo": algo, "game": arena.game.name}), Workers(arena))
    except UsageError:
        return False
    return True


def _print_names(title: str, names: list[str]) -> None:
    if names:
        print(f"{title}:")
        print(textwrap.indent(textwrap.fill(", ".join(names), 96, break_on_hyphens=False), "  "))
