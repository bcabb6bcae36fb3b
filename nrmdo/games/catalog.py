"""Turns a game string into a game."""

import inspect
import json
from typing import Any

import open_spiel.python.games  # noqa: F401  (registers the games that are written in Python)
import pyspiel

from nrmdo.config.user_parts import UserParts
from nrmdo.errors import UsageError, unknown
from nrmdo.games import strings
from nrmdo.games.builtin import papers
from nrmdo.games.builtin.binned import BinnedGame
from nrmdo.games.builtin.copies import ClonedGame
from nrmdo.games.builtin.loss_game import LossGame
from nrmdo.games.files.loading import file_game
from nrmdo.games.game import Game
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.games.openspiel.loading import ZERO_SUM
from nrmdo.games.python.loading import code_game
from nrmdo.games.python.registered import is_registry_id, registered_game
from nrmdo.games.rules import RulesGame
from nrmdo.games.states import StateGame

_NOTHING = UserParts()
_BATTLESHIP = "battleship(board_width=2,board_height=2,allow_repeated_shots=False,{})"
_HOLDEM = (
    "universal_poker(betting=limit,numPlayers=2,blind=50 100,numSuits=4,numRanks=13,"
    "numHoleCards=2,{})"
)

# Two games of hold'em, and those of "Toward Optimal Policy Population Growth in Two-Player
# Zero-Sum Games".
ALIASES = {
    "flop_holdem": _HOLDEM.format(
        "numRounds=2,raiseSize=100 100,firstPlayer=1 2,maxRaises=3 4,numBoardCards=0 3"
    ),
    "limit_holdem": _HOLDEM.format(
        "numRounds=4,raiseSize=100 100 200 200,firstPlayer=1 2 2 2,maxRaises=3 4 4 4,"
        "numBoardCards=0 3 1 1"
    ),
    "goofspiel_5": "goofspiel(imp_info=True,num_cards=5,points_order=descending)",
    "oshi_zumo_small": "oshi_zumo(coins=4,size=1,horizon=6)",
    "repeated_rps": "repeated_game(stage_game=matrix_rps(),num_repetitions=4,recall=4)",
    "small_battleship": _BATTLESHIP.format("ship_sizes=[1;2],ship_values=[1;2],num_shots=4"),
    "tiny_battleship": _BATTLESHIP.format("ship_sizes=[1],ship_values=[1],num_shots=2"),
}


def load_game(text: str, user_parts: UserParts = _NOTHING) -> Game:
    """Returns the game that `text` names. A file or module must be in `user_parts` already."""
    text = text.strip()
    if "game" in user_parts:
        return code_game(text, user_parts["game"])
    if user_parts.game_file is not None:
        return file_game(text, user_parts.game_file)
    if is_registry_id(text):
        return registered_game(text)
    name, given = strings.parse(text)
    if strings.is_zerosum(text) and strings.parse(given["game"])[0] in papers.GAMES:
        name, given = strings.parse(given["game"])  # these are zero-sum already
    if name not in papers.GAMES:
        return OpenSpielGame(text, _resolve(text))
    build = papers.GAMES[name]
    defaults = {key: p.default for key, p in inspect.signature(build).parameters.items()}
    parameters = defaults | strings.typed(name, given, defaults)
    identity = json.dumps({"name": name, **parameters}, sort_keys=True)
    rules = build(**parameters)
    if isinstance(rules, papers.Loss):
        return BinnedGame(text, *rules) if rules.bins else LossGame(text, rules.dims)
    if not isinstance(rules, papers.Cloned):
        return RulesGame(text, identity, rules)
    base, clones = rules
    game = base if isinstance(base, StateGame) else RulesGame(text, identity, base)
    return ClonedGame(text, identity, game, clones)


def openspiel_names() -> list[str]:
    """Returns the names of OpenSpiel's zero-sum and constant-sum games for two players."""
    return sorted(
        kind.short_name
        for kind in pyspiel.registered_games()
        if kind.utility in ZERO_SUM and kind.min_num_players <= 2 <= kind.max_num_players
    )


def _resolve(text: str) -> dict[str, Any]:
    """Returns OpenSpiel's description of a game: its parameters, and its name under "name"."""
    name, given = strings.parse(text)
    registered = {kind.short_name: kind for kind in pyspiel.registered_games()}
    if name not in registered:
        if name in papers.GAMES:
            raise UsageError(
                f"{name} is not OpenSpiel's, so it cannot be another game's parameter."
            )
        if name not in ALIASES:
            raise unknown("game", name, [*registered, *ALIASES, *papers.GAMES])
        name, preset = strings.parse(ALIASES[name])
        given = preset | given
    defaults = registered[name].parameter_specification
    parameters = strings.typed(name, given, defaults)
    for key, value in parameters.items():
        if isinstance(defaults[key], dict):
            parameters[key] = _resolve(value)
    return {"name": name, **parameters}
