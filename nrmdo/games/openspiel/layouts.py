"""The layouts of OpenSpiel's observation tensors: stated for some games, and read off the shape
of other boards."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import pyspiel

from nrmdo.games.holdem.simulator import BatchedHoldem
from nrmdo.games.layouts import FEWEST_CELLS, Action, Cards, Grid, Poker, Start
from nrmdo.games.openspiel.batched import batched_rules

_Parameters = Mapping[str, Any]


def openspiel_layout(spiel: pyspiel.Game) -> Grid | Cards | Poker | None:
    """Returns the layout of hold'em, or of a game whose only tensor is that of its observation."""
    if isinstance(batched := batched_rules(spiel), BatchedHoldem):
        return Poker.of(batched.rules)
    kind, parameters = spiel.get_type(), spiel.get_parameters()
    if kind.provides_information_state_tensor or not kind.provides_observation_tensor:
        return None
    if kind.short_name == "gin_rummy":
        return _gin_rummy(parameters)
    shape = spiel.observation_tensor_shape()
    if kind.short_name in _BOARDS:
        grid = _BOARDS[kind.short_name](parameters, *shape)
    elif len(shape) == 3 and shape[1] == shape[2]:
        cells = shape[1] * shape[2]
        is_placing = spiel.num_distinct_actions() in (cells, cells + 1)
        grid = _board(shape[0], *shape[1:], actions="places" if is_placing else None)
    else:
        return None
    if grid is None or grid.places < FEWEST_CELLS:
        return None
    return None if (grid.in_a_row or 0) > max(grid.rows, grid.columns) else grid


def _board(planes: Any, rows: int, columns: int, **facts: Any) -> Grid:
    return Grid(planes=planes, rows=rows, columns=columns, **facts)


def _owned(cells: int, *pairs: tuple[int, int]) -> list[Start]:
    """Returns the planes of those pairs, of which the first is seat 0's and the second seat 1's."""
    return [(cells * a, cells * b) for pair in pairs for a, b in (pair, pair[::-1])]


def _connect_four(parameters: _Parameters, planes: int, rows: int, columns: int) -> Grid:
    cells = rows * columns
    pieces = [0, cells] if parameters["egocentric_obs_tensor"] else _owned(cells, (0, 1))
    facts = {"in_a_row": parameters["x_in_row"], "gravity": "first_row", "seats_alike": True}
    return _board([*pieces, 2 * cells], rows, columns, **facts)


def _mnk(parameters: _Parameters, planes: int, rows: int, columns: int) -> Grid:
    facts = {"in_a_row": parameters.get("k", 5), "actions": "places", "seats_alike": True}
    return _board([*_owned(rows * columns, (2, 1)), 0], rows, columns, **facts)


def _gomoku(parameters: _Parameters, planes: int, cells: int) -> Grid | None:
    if parameters["dims"] != 2 or parameters["wrap"]:
        return None
    facts = {"in_a_row": parameters["connect"], "actions": "places", "seats_alike": True}
    side = math.isqrt(cells)
    return _board([*_owned(cells, (0, 1)), 2 * cells], side, side, **facts)


def _hex(parameters: _Parameters, planes: int, *shape: int) -> Grid:
    """Besides a stone's colour, nine planes say which of its seat's edges it is connected to."""
    rows, columns = parameters["num_rows"], parameters["num_cols"]
    if rows != columns:
        return _board(planes, rows, columns, actions="places")
    cells = rows * columns
    pairs, empty = ([(5, 3), (6, 2), (7, 1), (8, 0)], 4) if planes == 9 else ([(0, 1)], 2)
    facts = {"actions": "places", "seats_alike": True, "mirror": "diagonal"}
    return _board([*_owned(cells, *pairs), empty * cells], rows, columns, **facts)


def _breakthrough(parameters: _Parameters, planes: int, rows: int, columns: int) -> Grid:
    """A cell has twelve actions: three directions for each seat, with or without a capture."""
    cells = rows * columns
    actions = [(action // 12, action % 6) for action in range(12 * cells)]
    facts = {"actions": actions, "seats_alike": True, "mirror": "rows"}
    return _board([*_owned(cells, (0, 1)), 2 * cells], rows, columns, **facts)


def _clobber(parameters: _Parameters, planes: int, rows: int, columns: int) -> Grid:
    actions = [divmod(action, 4) for action in range(4 * rows * columns)]
    return _board(planes, rows, columns, actions=actions, seats_alike=True)


def _go(parameters: _Parameters, planes: int, rows: int, columns: int) -> Grid:
    """The last plane says who moves, and so who gets the komi."""
    cells = rows * columns
    starts = [*_owned(cells, (0, 1)), 2 * cells, 3 * cells]
    return _board(starts, rows, columns, actions="places", seats_alike=True)


def _placing_as_seen(parameters: _Parameters, planes: int, rows: int, columns: int) -> Grid:
    """Stones are placed on a board that OpenSpiel already shows from the mover's side."""
    return _board(planes, rows, columns, actions="places", seats_alike=True)


_BOARDS: dict[str, Callable[..., Grid | None]] = {
    "breakthrough": _breakthrough,
    "clobber": _clobber,
    "connect_four": _connect_four,
    "go": _go,
    "gomoku": _gomoku,
    "havannah": _placing_as_seen,
    "hex": _hex,
    "mnk": _mnk,
    "othello": _placing_as_seen,
    "y": _placing_as_seen,
}


def _gin_rummy(parameters: _Parameters) -> Cards | None:
    """Sets and runs are actions of five kinds, by their length."""
    ranks, suits, deck, melds = parameters["num_ranks"], parameters["num_suits"], 52, 185
    if (suits, ranks) != (4, 13):
        return None
    hands, upcard, discards, stock, laid = 2, 118, 170, 222, 274
    meld_kinds = [[0] * 4 + [1]] * ranks + [[2] * 44, [3] * 40, [4] * 36]
    actions: list[Action] = [*range(deck), None, None, None, None]
    actions += [(None, kind) for kind in itertools.chain(*meld_kinds)]
    mine, theirs = _owned(1, (hands, hands + deck))
    return Cards(
        suits=suits,
        ranks=ranks,
        planes=[mine, upcard, discards],
        actions=actions,
        counts=[
            (theirs, deck),
            (stock, deck),
            *((s, melds) for s in _owned(1, (laid, laid + melds))),
        ],
        seats_alike=True,
        points=[min(rank + 1, 10) for rank in range(ranks)],
        in_play=parameters["hand_size"] + 1,
        melds=True,
    )
