"""A run's output as a table that a person can read."""

from collections.abc import Iterator
from typing import Any

from nrmdo.arrays import SEATS
from nrmdo.errors import UsageError
from nrmdo.exact.sequence_form import to_table
from nrmdo.exact.tree import Tree
from nrmdo.games.builtin.matrix import NamedMatrix
from nrmdo.games.rules import RulesGame
from nrmdo.games.states import State, StateGame
from nrmdo.runs.saved import SavedRun


def policy_table(run: SavedRun) -> list[dict[str, Any]]:
    """An entry for each infoset, seat 0's first. A mixture takes its behavioural form."""
    if (tree := run.arena.tree) is None:
        raise UsageError(
            f"A table of the policy needs a compiled game, but {run.arena.why_no_tree}. Export a "
            "neural run as .pt2, or read any run's policy in Python with to_openspiel()."
        )
    game, plans, entries = run.arena.game, run.arena.plans(run.profile), []
    assert isinstance(game, StateGame)  # nothing else has a tree
    tables = [to_table(tree.infosets[seat], plans[seat]) for seat in SEATS]
    for seat, infoset, state in _one_state_each(game, tree):
        own = tree.infosets[seat]
        span = slice(*own.first[infoset : infoset + 2])
        actions = [
            {"action": action, "name": state.action_to_string(seat, action), "probability": chance}
            for action, chance in zip(
                own.action[span].tolist(), tables[seat][span].tolist(), strict=True
            )
        ]
        about = {"seat": seat, "infoset": game.infoset_name(state, seat)}
        entries.append(about | {"reach": float(plans[seat][span].sum()), "actions": actions})
    return sorted(entries, key=lambda entry: entry["seat"])


def _one_state_each(game: StateGame, tree: Tree) -> Iterator[tuple[int, int, State]]:
    histories, met, pending = tree.histories, set(), [(0, game.new_state())]
    while pending:
        node, state = pending.pop()
        state = state.child(int(histories.action[node])) if node else state
        key = int(histories.mover[node]), int(histories.infoset[node])
        if key[0] in SEATS and key not in met:
            met.add(key)
            yield *key, state
        first = int(histories.first_child[node])
        children = reversed(range(first, first + histories.width[node]))
        pending += [(child, state) for child in children if histories.width[child]]


def named_strategy(run: SavedRun) -> list[dict[str, float]] | None:
    """For a compiled matrix from a file: each seat's probabilities, by the file's names."""
    game = run.game
    if not (isinstance(game, RulesGame) and isinstance(game.rules, NamedMatrix)):
        return None
    return [
        dict(zip(names, plan[1:].tolist(), strict=True))
        for names, plan in zip(game.rules.names, run.arena.plans(run.profile), strict=True)
    ]


def strategy_tables(
    strategy: list[dict[str, float]] | None,
) -> Iterator[tuple[list[str], list[list[str]]]]:
    """For each seat, a heading and a row for each action whose chance shows in four places."""
    for side, chances in zip(("row", "column"), strategy or (), strict=False):
        rows = [[name, f"{chance:.4f}"] for name, chance in chances.items() if chance >= 5e-5]
        yield [side, "probability"], rows
