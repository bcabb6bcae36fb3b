"""Checks the layout that a user's game states, and reads one off an environment's images."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn, get_args, get_type_hints

import numpy as np
from gymnasium import spaces
from pydantic import TypeAdapter, ValidationError

from nrmdo.arrays import SEATS
from nrmdo.games.game import Game
from nrmdo.games.layouts import FEWEST_CELLS, Cards, Grid, layout_from
from nrmdo.games.spaces import is_continuous, width

Fault = Callable[[str], NoReturn]

_LEAST_SIDE = 4  # A shorter first axis of an image is taken to be that of its planes.
_CHECKED_EPISODES, _CHECKED_TURNS = 4, 50
_MOST_MELD_SUITS = 16  # The table of melds grows with the square of the suits.


def image_layout(space: spaces.Space[Any], action_count: int) -> Grid | None:
    """Returns a grid for an observation that is an image, or a dictionary that holds one."""
    start = 0
    for part in space.values() if isinstance(space, spaces.Dict) else [space]:
        shape = part.shape if isinstance(part, spaces.Box | spaces.MultiBinary) else ()
        if len(shape) == 3 or (len(shape) == 2 and min(shape) >= 2 * _LEAST_SIDE):
            first, second, third = (*shape, 1)[:3]
            # PettingZoo puts the planes last, and Gymnasium's wrappers may move them to the front.
            is_last = first >= _LEAST_SIDE and not first < second == third
            rows, columns, planes = (first, second, third) if is_last else (second, third, first)
            cells = rows * columns
            if cells >= FEWEST_CELLS and min(rows, columns) > 2:
                return Grid(
                    rows=rows,
                    columns=columns,
                    planes=[start + plane * (1 if is_last else cells) for plane in range(planes)],
                    planes_last=is_last,
                    actions="places" if action_count in (cells, cells + 1) else None,
                )
        start += spaces.flatdim(part)
    return None


def checked_layout(stated: object, game: Game, game_fault: Fault) -> Grid | Cards:
    """Returns the layout in plain types, or reports why it does not fit the game."""

    def fault(problem: str) -> NoReturn:
        game_fault(f"states a layout {problem}")

    if not isinstance(stated, Grid | Cards):
        fault(f"that is no nrmdo.Grid or nrmdo.Cards, but {stated!r:.80}")
    layout = _typed(stated, fault)
    sizes = (
        ("rows", "columns", "in_a_row") if layout.kind == "grid" else ("suits", "ranks", "in_play")
    )
    for name in (*sizes, "planes"):
        value = getattr(layout, name)
        if value is not None and (value if isinstance(value, int) else len(value)) < 1:
            fault(f"with {name}={value}, where it needs at least one")
    _check_features(layout, game.feature_count, fault)
    _check_actions(layout, game, fault)
    if isinstance(layout, Grid):
        _check_grid(layout, game, fault)
    elif layout.points is not None and len(layout.points) != layout.ranks:
        fault(f"with {len(layout.points)} points, where each of the {layout.ranks} ranks needs one")
    elif layout.melds and layout.suits > _MOST_MELD_SUITS:
        fault(f"with melds and {layout.suits} suits, where melds allow {_MOST_MELD_SUITS} at most")
    return layout


def _typed(layout: Grid | Cards, fault: Fault) -> Grid | Cards:
    try:
        layout = layout_from(layout.description())
    except TypeError as error:
        fault(f"with a value that is no number or list: {error}")
    values = {}
    for name, kind in get_type_hints(type(layout)).items():
        try:
            values[name] = TypeAdapter(kind).validate_python(getattr(layout, name))
        except ValidationError:
            words = [word for part in get_args(kind) for word in get_args(part)]
            choices = " or ".join(repr(word) for word in words if isinstance(word, str))
            advice = f"It can be {choices}" if choices else "See docs/api.md"
            fault(f"with {name}={getattr(layout, name)!r:.80}, which it cannot be. {advice}")
    return replace(layout, **values)


def _check_features(layout: Grid | Cards, count: int, fault: Fault) -> None:
    if layout.places > count or (isinstance(layout.planes, int) and layout.planes > count):
        fault(f"that is larger than its {count} features")
    for seat in SEATS:
        named = np.concatenate(
            [layout.plane_features(seat).ravel(), *layout.counted_features(seat)]
        )
        if named.min() < 0 or named.max() >= count:
            fault(
                f"whose planes and counts reach from feature {named.min()} to {named.max()}, "
                f"where its features go from 0 to {count - 1}"
            )
        if (uses := np.bincount(named)).max() > 1:
            fault(f"in which feature {uses.argmax()} belongs to two of the planes and counts")


def _check_actions(layout: Grid | Cards, game: Game, fault: Fault) -> None:
    count, has_gravity = max(map(width, game.spaces)), isinstance(layout, Grid) and layout.gravity
    if layout.seats_alike and game.spaces[0] != game.spaces[1]:
        fault("with seats_alike, though the seats have different actions")
    if layout.actions is None and not has_gravity:
        return
    if is_continuous(*game.spaces):
        fault("with places for its actions, though they are continuous")
    if isinstance(layout, Grid) and has_gravity:
        needed = layout.columns
    else:
        needed = layout.places if isinstance(layout.actions, str) else len(layout.actions or ())
    if needed > count:
        fault(f"for {needed} actions, though it has only {count}")
    for entry in () if isinstance(layout.actions, str) else layout.actions or ():
        place, kind = entry if isinstance(entry, tuple) else (entry, 0)
        if kind < 0 or not 0 <= (place or 0) < layout.places:
            fault(
                f"with the action {entry}, where places go from 0 to {layout.places - 1}, and "
                "kinds from 0"
            )


def _check_grid(grid: Grid, game: Game, fault: Fault) -> None:
    if grid.mirror == "diagonal" and grid.rows != grid.columns:
        fault("with a diagonal mirror, which needs a square board")
    if grid.gravity and (not grid.in_a_row or grid.mirror or grid.actions):
        fault("with gravity, which needs in_a_row, and neither mirror nor actions")
    if not grid.in_a_row:
        return
    if grid.in_a_row > max(grid.rows, grid.columns):
        fault(f"with in_a_row={grid.in_a_row}, which is longer than the board")
    rng = np.random.default_rng(0)
    batch = game.start(_CHECKED_EPISODES, rng)
    for _ in range(_CHECKED_TURNS):
        if not len((turn := batch.turn()).seats):
            return
        for features, seat in zip(turn.features, turn.seats, strict=True):
            pieces = features[grid.plane_features(seat)[:, :2]]
            if pieces.shape[1] < 2 or not np.isin([*pieces.T, pieces.sum(1)], (0, 1)).all():
                fault("with in_a_row, but its first two planes are not the two seats' pieces")
            taken = pieces.sum(1).reshape(grid.rows, -1)[:: -1 if grid.gravity == "last_row" else 1]
            if grid.gravity and (taken[1:] > taken[:-1]).any():
                fault(f"with gravity={grid.gravity!r}, but its pieces do not rest on that row")
        batch.step((rng.random(turn.legal.shape) * turn.legal).argmax(1))
