"""Embeds a hand at a point of the betting as the product of their two embeddings."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import embedding

from nrmdo.arrays import Rng
from nrmdo.games.holdem.rules import Holdem
from nrmdo.networks.layers import HiddenLayer, Linear
from nrmdo.networks.torsos.perceptron import Perceptron, Torso
from nrmdo.networks.torsos.poker.betting import BettingNodes
from nrmdo.networks.torsos.poker.hands import Hands

_FEW_NODES = 512  # Up to this many, it is quicker to embed them all than the one of each row.
_GAIN = 4.0  # It makes up for the small size of the cards' first embeddings.


class PokerTorso(Torso):
    """One perceptron embeds the cards, and another gives each of its units a gain from the betting.

    So the exact judge embeds a hand once for all of the betting.
    """

    has_codes = True
    node_code = 0

    def __init__(
        self,
        rng: Rng,
        rules: Holdem,
        channels: int,
        perceptron: Mapping[str, Any],
        hand_strength: bool = False,
    ) -> None:
        super().__init__()
        self.rules, self.hands, self.nodes = rules, Hands(rules, hand_strength), BettingNodes(rules)
        self.cards = Perceptron(self._card_width(), rng, **{**perceptron, "layer_norm": False})
        self.betting = HiddenLayer(self.nodes.features.shape[1], channels, rng, True, "relu")
        self.gains, self.width = Linear(channels, self.cards.width, rng), self.cards.width

    def codes(self, x: Tensor, legal: Tensor | None = None) -> Tensor:
        """Returns the betting's node, and then the codes of the cards."""
        nodes = self.nodes.forward(x[:, self.rules.move_columns])
        return torch.cat([nodes, self.hands.codes(x[:, self.rules.card_columns])], 1)

    def forward(self, x: Tensor) -> Tensor:
        return self.cards.forward(self._card_features(x[:, 1:])) * self._gains(x[:, 0].long())

    def on_grid(self, card_codes: Tensor, nodes: Tensor, output: Linear) -> Tensor:
        """Returns the outputs [N, C, outputs] of C hands at each of N nodes [N, 1]."""
        queries = output.weight * self._gains(nodes[:, 0].long())[:, None]
        cards = self.cards.forward(self._card_features(card_codes))
        products = queries.flatten(0, 1) @ cards.T
        return (products.unflatten(0, queries.shape[:2]) + output.bias[:, None]).transpose(1, 2)

    def _card_width(self) -> int:
        return self.hands.seat_width + self.hands.board_width

    def _card_features(self, codes: Tensor) -> Tensor:
        return torch.cat([*self.hands.of_seat(codes), self.hands.of_board(codes)], 1)

    def _gains(self, nodes: Tensor) -> Tensor:
        features, are_few = self.nodes.features, len(self.nodes.features) <= _FEW_NODES
        embedded = self.betting.forward(features if are_few else embedding(nodes, features))
        gains = _GAIN * self.gains.forward(embedded)
        return gains.index_select(0, nodes) if are_few else gains


class PokerCriticTorso(PokerTorso):
    """It takes the mover's codes, and then those of the other seat's cards: 0 if unknown."""

    def _card_width(self) -> int:
        return super()._card_width() + self.hands.seat_width + self.hands.has_strength

    def _card_features(self, codes: Tensor) -> Tensor:
        hands, (mine, theirs) = self.hands, codes.chunk(2, 1)
        features = [*hands.of_seat(mine), *hands.of_seat(theirs), hands.of_board(mine)]
        if hands.has_strength:
            lead = (mine - theirs)[:, hands.SHARE_BEATEN, None]
            features.append(lead.sign() * (theirs[:, :1] > 0))
        return torch.cat(features, 1)
