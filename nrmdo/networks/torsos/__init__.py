"""Torsos turn a batch of features into a batch of embeddings, [N, inputs] -> [N, width].

Each has a description in plain JSON, from which `build_torso` makes it again.
"""

from collections.abc import Mapping
from typing import Any

from nrmdo.arrays import Rng
from nrmdo.errors import UsageError
from nrmdo.games.layouts import Grid, Poker, layout_from
from nrmdo.networks.torsos.cards import CardTorso
from nrmdo.networks.torsos.grid import GridTorso
from nrmdo.networks.torsos.lines import LineTorso
from nrmdo.networks.torsos.perceptron import JointTorso, Perceptron, Torso
from nrmdo.networks.torsos.poker.torso import PokerCriticTorso, PokerTorso
from nrmdo.networks.torsos.user import UserNetwork, UserTorso

__all__ = ["Torso", "UserNetwork", "UserTorso", "build_torso"]


def build_torso(
    description: Mapping[str, Any], inputs: int, rng: Rng, user_network: UserNetwork | None
) -> Torso:
    """Makes a torso with new random weights."""
    match dict(description):
        case {"kind": "mlp", **arguments}:
            return Perceptron(inputs, rng, **arguments)
        case {"kind": "grid" | "cards", "layout": stated, "seat": seat, **arguments}:
            if isinstance(layout := layout_from(stated), Grid):
                kind = LineTorso if layout.in_a_row else GridTorso
                return kind(inputs, rng, layout, seat, **arguments)
            return CardTorso(inputs, rng, layout, seat, **arguments)
        case {"kind": "poker" | "poker_critic" as name, "layout": stated, **arguments}:
            if poker := Poker.described(stated):
                torso = PokerTorso if name == "poker" else PokerCriticTorso
                return torso(rng, poker.rules, **arguments)
        case {"kind": "user"} if user_network is not None:
            return UserTorso(inputs, rng, user_network)
        case {"kind": "joint", "observation": inner, "features": features, "hidden": hidden}:
            observation = build_torso(inner, features, rng, user_network)
            return JointTorso(inputs, rng, observation, observation.code_width or features, hidden)
    raise UsageError(f"Cannot build the saved network, whose torso is {description!r:.200}.")
