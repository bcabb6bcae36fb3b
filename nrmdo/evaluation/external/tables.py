"""Reads a policy from a CSV or JSON file that is laid out as our exports are."""

import csv
import io
import json
import logging
import re
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Floats
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.checks import ExternalMember
from nrmdo.exact.trees.infoset_states import one_state_each
from nrmdo.games.files.context import ReadContext
from nrmdo.games.files.numbers import number
from nrmdo.games.files.text import decoded
from nrmdo.games.states import StateGame
from nrmdo.policies.policy import Mixture, Profile
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.context import GameContext

_COLUMNS = ("seat", "infoset", "action", "name", "probability")
_NEGLIGIBLE_REACH = 1e-4  # which is 0 in a file that was rounded to four places

log = logging.getLogger(__name__)


class _Row(NamedTuple):
    seat: int
    infoset: str
    action: int | None
    name: str  # the action's; if it is empty, the action goes by its number
    probability: float


class _Infoset(NamedTuple):
    number: int
    name: str
    action_names: dict[int, str]  # of the legal actions


def table_profile(path: Path, context: GameContext) -> Profile:
    """Returns the file's policy. An action without a row has probability 0."""
    game, tree = context.game, context.require_tree("A policy in a table", "")
    assert isinstance(game, StateGame)  # nothing else has a tree
    rows, infosets = _rows(path), (list[_Infoset](), list[_Infoset]())
    for seat, infoset, state in one_state_each(game.new_state(), tree):
        names = {a: _plain(state.action_to_string(seat, a)) for a in state.legal_actions()}
        infosets[seat].append(_Infoset(infoset, _plain(game.infoset_name(state, seat)), names))
    members = (ExternalMember(str(path), context, seat) for seat in SEATS)
    return tuple(
        Mixture.of(_table(member, infosets[seat], [row for row in rows if row.seat == seat]))
        for seat, member in enumerate(members)
    )


def _table(member: ExternalMember, infosets: list[_Infoset], rows: list[_Row]) -> TablePolicy:
    """Returns one seat's policy, or refuses its rows."""
    game, legal = member.context.game.name, member.context.compiled.views[member.seat].legal
    counts = Counter(infoset.name for infoset in infosets)
    action_names = {name for infoset in infosets for name in infoset.action_names.values()}
    for row in rows:
        if row.infoset not in counts:
            member.refuse(f"has a row that {game} lacks", f"infoset {row.infoset!r}")
        if row.name and row.name not in action_names:
            member.refuse(
                f"names the action {row.name!r}, which {game} lacks",
                f"infoset {row.infoset!r}",
                f"The game has {sorted(action_names)!s:.200}. To match the actions by their "
                "numbers, leave the names out.",
            )
    probabilities, reach, unused = _assign(member, infosets, rows, False)
    if any(counts[i.name] > 1 and not probabilities[i.number].any() for i in infosets):
        probabilities, reach, unused = _assign(member, infosets, rows, True)
    for row in unused:
        if row.probability:
            problem = f"puts weight on the action {row.name or row.action}, which is illegal or"
            member.refuse(f"{problem} listed twice", f"infoset {row.infoset!r}")
    names = {infoset.number: f"infoset {infoset.name!r}" for infoset in infosets}
    given = probabilities.any(axis=1)
    for missing in np.flatnonzero(~given & (reach > _NEGLIGIBLE_REACH)).tolist():
        member.refuse("has no probabilities where its own moves can lead", names[missing])
    table, numbers = legal / legal.sum(axis=1, keepdims=True), np.flatnonzero(given).tolist()
    table[given] = member.checked(probabilities[given], legal[given], lambda n: names[numbers[n]])
    return TablePolicy.of(np.r_[1.0, table[legal]])


def _assign(
    member: ExternalMember, infosets: list[_Infoset], rows: list[_Row], skip_unreached: bool
) -> tuple[Floats, Floats, list[_Row]]:
    """Returns the probabilities [infosets, A], each infoset's reach, and the rows left over.

    Infosets that share a name take that name's rows in order. If the file leaves out the rows of
    reach 0, that order is right only with `skip_unreached`.
    """
    tree, waiting = member.context.compiled, defaultdict[object, deque[_Row]](deque)
    for row in rows:
        waiting[row.infoset, row.name or row.action].append(row)
    sequences = tree.infosets[member.seat]
    probabilities = np.zeros(tree.views[member.seat].legal.shape)
    move_reach = np.r_[1.0, np.zeros(sequences.first_move[-1])]
    for infoset, infoset_name, action_names in infosets:  # each after those that lead to it
        reach, counts = move_reach[sequences.parent[infoset]], Counter(action_names.values())
        for action, name in action_names.items() if reach or not skip_unreached else ():
            by_name = waiting.get((infoset_name, name))
            queue = by_name or waiting.get((infoset_name, action), deque())
            # Where two actions share a name, their numbers tell them apart.
            if found := next((r for r in queue if counts[name] == 1 or r.action == action), None):
                queue.remove(found)
                probabilities[infoset, action] = found.probability
        span = slice(*sequences.first[infoset : infoset + 2])
        flow = reach * probabilities[infoset, sequences.action[span]]
        np.add.at(move_reach, sequences.move[span], flow)
    unused = [row for queue in waiting.values() for row in queue]
    return probabilities, move_reach[sequences.parent], unused


def _plain(name: str) -> str:
    """Undoes changes to spaces, accents and decimals, and the export's leading quote."""
    name = " ".join(unicodedata.normalize("NFC", name).lstrip("'").split())
    return re.sub(r"^(-?\d+)\.0*$|^(-?\d+\.\d+?)0*$", r"\1\2", name)


def _rows(path: Path) -> list[_Row]:
    try:
        text = decoded(context := ReadContext(str(path), {}), path.read_bytes())
        rows = list((_json_rows if path.suffix.lower() == ".json" else _csv_rows)(text))
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, TypeError, csv.Error, RecursionError) as error:
        raise UsageError(f"Cannot read the policy in {path}: {error}.") from None
    except KeyError as error:
        raise UsageError(f"Cannot read the policy in {path}: the key {error} is missing.") from None
    for note in context.notes:
        log.warning("%s: %s.", path, note)
    return rows


def _json_rows(text: str) -> Iterator[_Row]:
    for entry in json.loads(text)["infosets"]:
        for choice in entry["actions"]:
            cells = {**entry, **choice}
            texts = {key: str(cells[key]) for key in _COLUMNS if cells.get(key) is not None}
            yield _row(texts, f"infoset {entry['infoset']!r}")


def _csv_rows(text: str) -> Iterator[_Row]:
    """Yields the rows below the header. A title above it, or Excel's `sep=;`, is skipped."""
    pattern = r"^.*\bseat\b.*\bprobability\b.*$|^.*\bprobability\b.*\bseat\b.*$"
    header = re.search(pattern, text.replace("\r", "\n"), re.IGNORECASE | re.MULTILINE)
    if header is None:
        raise ValueError("it needs a header with seat, infoset, probability, and name or action")
    separator = max(",;\t|", key=header[0].count)
    source = io.StringIO(text[header.start() :], newline="")
    lines = csv.reader(source, delimiter=separator, skipinitialspace=True)
    titles = [cell.strip().lower() for cell in next(lines)]
    for column in _COLUMNS:
        may_lack = column == "name" or (column == "action" and "name" in titles)
        if titles.count(column) > 1 or not (column in titles or may_lack):
            raise ValueError(f"it needs exactly one column named {column}")
    for cells in lines:
        if "".join(cells).strip():
            if len(cells) < len(titles) or "".join(cells[len(titles) :]).strip():
                raise ValueError(f"line {lines.line_num} has {len(cells)} cells, not {len(titles)}")
            yield _row(dict(zip(titles, cells, strict=False)), f"line {lines.line_num}")


def _row(cells: dict[str, str], where: str) -> _Row:
    texts = cells["seat"], cells.get("action", ""), cells["probability"]
    seat, action, probability = (number(t.strip(), "comma" if "," in t else "point") for t in texts)
    name, index = _plain(cells.get("name", "")), None if action is None else int(action)
    if seat not in SEATS or probability is None or index != action or (index is None and not name):
        needed = "a seat (0 or 1), an action and a probability"
        raise ValueError(f"{where} needs {needed}: {cells!r:.200}")
    return _Row(int(seat), _plain(cells["infoset"]), index, name, probability)
