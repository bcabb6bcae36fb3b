"""Chooses the narrator for a game."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nrmdo.games.builtin.copies import ClonedGame
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import OpenSpielGame, SpielGame
from nrmdo.interactive.narration.boards import Battleship, DarkHex, Phantom, TicTacToe
from nrmdo.interactive.narration.gin_rummy import GinRummy
from nrmdo.interactive.narration.hands import Goofspiel, LiarsDice, Poker
from nrmdo.interactive.narration.holdem import HoldemTable
from nrmdo.interactive.narration.narrator import Narrator, OshiZumo, PublicMoves, SimultaneousMoves
from nrmdo.interactive.narration.open_boards import Breakthrough, ConnectFour, Hex, Othello

_NARRATORS: dict[str, Callable[[int, dict[str, Any]], Narrator]] = {
    "battleship": Battleship,
    "breakthrough": Breakthrough,
    "connect_four": ConnectFour,
    "dark_hex": DarkHex,
    "gin_rummy": GinRummy,
    "goofspiel": Goofspiel,
    "hex": Hex,
    "kuhn_poker": partial(Poker, suits=1),
    "leduc_poker": partial(Poker, suits=2),
    "liars_dice": LiarsDice,
    "oshi_zumo": OshiZumo,
    "othello": Othello,
    "phantom_ttt": Phantom,
    "repeated_game": SimultaneousMoves,
    "tic_tac_toe": TicTacToe,
}


def narrator_for(game: Game, seat: int) -> Narrator:
    base = game.base if isinstance(game, ClonedGame) else game
    if isinstance(base, OpenSpielGame) and base.holdem:
        return HoldemTable(seat, base.holdem)
    if isinstance(base, OpenSpielGame) and (name := base.description["name"]) in _NARRATORS:
        parameters = base.spiel.get_parameters()
        parameters = parameters.get("game", parameters)  # within the one that makes it turn-based
        if parameters.get("obstype", "reveal-nothing") == "reveal-nothing":
            return _NARRATORS[name](seat, parameters)
    has_perfect_information = isinstance(game, SpielGame) and game.has_perfect_information
    return (PublicMoves if has_perfect_information else Narrator)(seat, {})
