"""A policy from a CSV or JSON file, laid out as our exports are."""

import csv
import io
import json
import logging
import re
from collections import defaultdict, deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nrmdo.arrays import SEATS, PerSeat
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.checks import ExternalMember
from nrmdo.exact.trees.infoset_states import one_state_each
from nrmdo.games.files.numbers import number
from nrmdo.games.files.text import decoded
from nrmdo.games.states import StateGame
from nrmdo.policies.policy import Mixture
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.context import GameContext

_COLUMNS = ("seat", "infoset", "action", "probability")
_Row = tuple[int, str, int, float]

log = logging.getLogger(__name__)


def table_profile(path: Path, context: GameContext) -> PerSeat[Mixture]:
    """An action that has no row has no weight. Infosets of one name go by the order of the rows."""
    game, tree = context.game, context.require_tree("A policy in a table", "")
    assert isinstance(game, StateGame)  # nothing else has a tree
    given = defaultdict[tuple[int, str, int], deque[float]](deque)
    for seat, name, action, chance in _rows(path):
        given[seat, _plain(name), action].append(chance)
    chances = [np.zeros(views.legal.shape) for views in tree.views]
    names: PerSeat[dict[int, str]] = ({}, {})
    for seat, infoset, state in one_state_each(game.new_state(), tree):
        name = names[seat][infoset] = game.infoset_name(state, seat)
        key = seat, _plain(name)
        for action in state.legal_actions():
            if waiting := given.get((*key, action)):
                chances[seat][infoset, action] = waiting.popleft()
    members = [ExternalMember(str(path), context, seat) for seat in SEATS]
    known = [set(map(_plain, own.values())) for own in names]
    for (seat, name, action), left in given.items():
        if name not in known[seat]:
            members[seat].refuse(f"has a row that {game.name} lacks", f"infoset {name!r}")
        if any(left):
            problem = f"puts weight on the action {action}, which is illegal or listed twice"
            members[seat].refuse(problem, f"infoset {name!r}")

    def table(seat: int) -> Mixture:
        legal = tree.views[seat].legal
        own = members[seat].checked(chances[seat], legal, lambda n: f"infoset {names[seat][n]!r}")
        return Mixture.of(TablePolicy.of(np.r_[1.0, own[legal]]))

    return tuple(map(table, SEATS))


def _plain(name: str) -> str:
    """Without what a spreadsheet changes, and the mark by which an export disarms a formula."""
    return " ".join(name.lstrip("'").split())


def _rows(path: Path) -> list[_Row]:
    try:
        text = decoded(str(path), path.read_bytes(), "", log.warning)
        rows = list((_json_rows if path.suffix.lower() == ".json" else _csv_rows)(text))
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, TypeError, csv.Error, RecursionError) as error:
        raise UsageError(f"Cannot read the policy in {path}: {error}.") from None
    except KeyError as error:
        raise UsageError(f"Cannot read the policy in {path}: the key {error} is missing.") from None
    return rows


def _json_rows(text: str) -> Iterator[_Row]:
    for entry in json.loads(text)["infosets"]:
        for choice in entry["actions"]:
            cells = entry["seat"], entry["infoset"], choice["action"], choice["probability"]
            yield _row([str(cell) for cell in cells], f"infoset {entry['infoset']!r}")


def _csv_rows(text: str) -> Iterator[_Row]:
    """Lines above the header, such as a title or Excel's `sep=;`, are passed over."""
    header = re.search(
        r"^.*\bseat\b.*\bprobability\b.*$|^.*\bprobability\b.*\bseat\b.*$",
        text.replace("\r", "\n"),
        re.IGNORECASE | re.MULTILINE,
    )
    if header is None:
        raise ValueError(f"it needs a header with the columns {', '.join(_COLUMNS)}")
    separator = max(",;\t|", key=header[0].count)
    source = io.StringIO(text[header.start() :], newline="")
    lines = csv.reader(source, delimiter=separator, skipinitialspace=True)
    titles = [cell.strip().lower() for cell in next(lines)]
    if missing := [column for column in _COLUMNS if titles.count(column) != 1]:
        raise ValueError(f"it needs exactly one column named {missing[0]}")
    for cells in lines:
        if "".join(cells).strip():
            if len(cells) < len(titles) or "".join(cells[len(titles) :]).strip():
                raise ValueError(f"line {lines.line_num} has {len(cells)} cells, not {len(titles)}")
            yield _row([cells[titles.index(name)] for name in _COLUMNS], f"line {lines.line_num}")


def _row(cells: list[str], where: str) -> _Row:
    seat, action, chance = (
        number(c.strip(), "comma" if "," in c else "point") for c in (cells[0], *cells[2:])
    )
    if seat not in SEATS or action is None or not action.is_integer() or chance is None:
        raise ValueError(
            f"{where} needs a seat (0 or 1), an action number and a probability: {cells!r:.200}"
        )
    return int(seat), cells[1], int(action), chance
