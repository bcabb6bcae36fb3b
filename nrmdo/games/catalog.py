"""From a game string to a game."""

from typing import Any

import open_spiel.python.games  # noqa: F401  (registers the games that are written in Python)
import pyspiel

from nrmdo.errors import unknown
from nrmdo.games import strings
from nrmdo.games.openspiel import OpenSpielGame

_BATTLESHIP = "battleship(board_width=2,board_height=2,allow_repeated_shots=False,{})"

# The games of "Toward Optimal Policy Population Growth in Two-Player Zero-Sum Games".
ALIASES = {
    "goofspiel_5": "goofspiel(imp_info=True,num_cards=5,points_order=descending)",
    "oshi_zumo_small": "oshi_zumo(coins=4,size=1,horizon=6)",
    "repeated_rps": "repeated_game(stage_game=matrix_rps(),num_repetitions=4,recall=4)",
    "small_battleship": _BATTLESHIP.format("ship_sizes=[1;2],ship_values=[1;2],num_shots=4"),
    "tiny_battleship": _BATTLESHIP.format("ship_sizes=[1],ship_values=[1],num_shots=2"),
}


def load_game(text: str) -> OpenSpielGame:
    return OpenSpielGame(text.strip(), _resolve(text))


def _resolve(text: str) -> dict[str, Any]:
    """OpenSpiel's own description of a game: its parameters, and its name under "name"."""
    name, given = strings.parse(text)
    registered = {kind.short_name: kind for kind in pyspiel.registered_games()}
    if name not in registered:
        if name not in ALIASES:
            raise unknown("game", name, [*registered, *ALIASES])
        name, preset = strings.parse(ALIASES[name])
        given = preset | given
    defaults = registered[name].parameter_specification
    parameters = strings.typed(name, given, defaults)
    for key, value in parameters.items():
        if isinstance(defaults[key], dict):
            parameters[key] = _resolve(value)
    return {"name": name, **parameters}
