"""Lists a policy's probabilities, infoset by infoset, for a person to read."""

from typing import Any

from nrmdo.arrays import SEATS, PerSeat
from nrmdo.errors import UsageError
from nrmdo.exact.sequence_form import to_table
from nrmdo.exact.trees.infoset_states import one_state_each
from nrmdo.games.builtin.matrix import NamedMatrix
from nrmdo.games.game import Game
from nrmdo.games.rules import RulesGame
from nrmdo.games.states import StateGame
from nrmdo.policies.policy import Profile
from nrmdo.rollouts.context import GameContext


def policy_table(context: GameContext, profile: Profile) -> list[dict[str, Any]]:
    """Returns an entry for each infoset, seat 0's first. A mixture takes its behavioural form."""
    if (tree := context.tree) is None:
        raise UsageError(
            f"A table of the policy needs a compiled game, but {context.why_no_tree}. Export a "
            "neural run as .pt2 or .onnx, or read any run's policy in Python with to_openspiel()."
        )
    game, plans, entries = context.base_game, context.plans(profile), []
    assert isinstance(game, StateGame)  # nothing else has a tree
    tables = [to_table(tree.infosets[seat], plans[seat]) for seat in SEATS]
    for seat, infoset, state in one_state_each(game.new_state(), tree):
        span = slice(*tree.infosets[seat].first[infoset : infoset + 2])
        legal, probabilities = tree.infosets[seat].action[span], tables[seat][span]
        actions = [
            {"action": action, "name": state.action_to_string(seat, action), "probability": p}
            for action, p in zip(legal.tolist(), probabilities.tolist(), strict=True)
        ]
        about = {"seat": seat, "infoset": game.infoset_name(state, seat)}
        entries.append(about | {"reach": float(plans[seat][span].sum()), "actions": actions})
    return sorted(entries, key=lambda entry: entry["seat"])


def strategy_names(game: Game) -> PerSeat[list[str]]:
    """Returns the names of the rows and the columns of a matrix from a file, and otherwise ()."""
    rules = game.rules if isinstance(game, RulesGame) else None
    return rules.names if isinstance(rules, NamedMatrix) else ()


def named_strategy(context: GameContext, profile: Profile) -> list[dict[str, float]]:
    """Returns each seat's probabilities by name for a matrix from a file, and otherwise []."""
    if not (context.tree and (names := strategy_names(context.base_game))):
        return []
    plans = context.plans(profile)
    return [dict(zip(names[seat], plans[seat][1:].tolist(), strict=True)) for seat in SEATS]


def policy_rows(context: GameContext, profile: Profile) -> list[dict[str, Any]]:
    """Returns `policy_table` flattened, with a row for each infoset and action."""
    return [
        {key: entry[key] for key in ("seat", "infoset", "reach")} | choice
        for entry in policy_table(context, profile)
        for choice in entry["actions"]
    ]
