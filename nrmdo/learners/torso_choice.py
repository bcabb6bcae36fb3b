"""Chooses a run's torso from the game's layout, and checks that a resumed run still fits it."""

from collections.abc import Collection, Iterable

from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.games.layouts import Poker, layout_of
from nrmdo.policies.policy import Member
from nrmdo.rollouts.context import GameContext


def chosen_torso(context: GameContext, config: Config, given: Collection[str]) -> str:
    """Turns the `torso` setting of a new run into the kind of torso that the run will have."""
    layout, is_users = layout_of(context.game), "network" in config.user_parts
    ignores_history = isinstance(layout, Poker) and context.encoding.history > 0
    if config.torso == "auto":
        sets_hidden = any(key.endswith(".hidden") and config.uses(key) for key in given)
        wants_mlp = is_users or sets_hidden or ignores_history
        return "mlp" if layout is None or wants_mlp else layout.kind
    if config.torso == "poker" and ignores_history:
        raise UsageError("torso=poker reads no history. Leave out one of the two settings.")
    if config.torso != "mlp" and is_users:
        raise UsageError(f"Your network takes the place of torso={config.torso}. Leave one out.")
    if config.torso not in ("mlp", layout and layout.kind):
        stated = f"its layout is {layout.kind}" if layout else "it states no layout"
        raise UsageError(
            f"torso={config.torso} does not fit {context.game.name}, since {stated}. "
            "Leave the setting out, or see docs/real_games.md."
        )
    return config.torso


def torso_text(context: GameContext, config: Config) -> str:
    """Says which torso the run's networks have."""
    if "network" in config.user_parts:
        return "torso: your own network"
    if config.torso == "mlp" or (layout := layout_of(context.game)) is None:
        return "torso: mlp, a perceptron"
    if isinstance(layout, Poker):
        return "torso: poker, which plays hands alike if only their suits are renamed"
    return f"torso: {layout.kind}, with the same weights for each of {layout.summary()}"


def require_same_layout(context: GameContext, members: Iterable[Member]) -> None:
    """Refuses to go on training networks whose layout the game no longer states."""
    layout = layout_of(context.game)
    for member in members:
        require_same_layout(context, member.parts)
        saved = member.description.get("torso", {}).get("layout")
        stated = layout.description() if layout else {}
        if saved and any(stated.get(key) != value for key, value in saved.items()):
            raise UsageError(
                f"{context.game.name} no longer states the layout that this run began with. "
                "Put that back to resume it, or start a new run."
            )
