"""The torso for a deck of cards."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Rng
from nrmdo.games.layouts import Cards
from nrmdo.networks.layers import Linear, constant
from nrmdo.networks.torsos.melds import Melds
from nrmdo.networks.torsos.perceptron import PlaceScores
from nrmdo.networks.torsos.placed import LayoutTorso

_REACH = np.array([0, -2, -1, 1, 2])  # The ranks that a card sees in its suit, itself first.


class CardTorso(LayoutTorso):
    """One small network embeds each card, from its neighbours in the suit and those in its rank.

    So what is learned of one run or one pair holds for all. Each plane's cards are then added up.

    With a `legal_width`, it also reads which kinds of action without a card are legal, since the
    features may not show the phase of a turn. In gin rummy they are the same before a knock and
    after it, so that a discard would otherwise get the same value in both.
    """

    has_codes = True
    neighbours: Tensor  # [cards, 6] holds rows of the table that `codes` builds.
    points: Tensor  # [cards, 1]
    priority: Tensor  # [planes] decides which cards are looked at.
    order: Tensor  # [cards] breaks its ties.
    kinds: Tensor  # [actions, kinds] marks the kind of each action that has no card.

    def __init__(
        self,
        inputs: int,
        rng: Rng,
        layout: Cards,
        seat: int,
        channels: int,
        perceptron: Mapping[str, Any],
        hand_strength: bool = False,
        legal_width: int = 0,
    ) -> None:
        super().__init__(inputs, layout, seat)
        places, kinds = layout.action_places(seat, legal_width)
        marks = (kinds[:, None] == np.unique(kinds[places < 0])) & (places < 0)[:, None]
        self.legal_width = legal_width if marks.size else 0
        constant(self, "kinds", marks)
        cards, planes = np.arange(self.places)[:, None], self._plane_count
        self._suits, self._in_play = layout.suits, min(layout.in_play or self.places, self.places)
        ranks = cards % layout.ranks
        in_suit = (ranks + _REACH >= 0) & (ranks + _REACH < layout.ranks)
        near = np.where(in_suit, cards + _REACH, self.places + layout.ranks)
        constant(self, "neighbours", np.hstack([near, self.places + ranks]))
        points = np.array(layout.points or range(1, layout.ranks + 1), float)
        constant(self, "points", (points / (abs(points).max() or 1))[ranks])
        constant(self, "priority", 2.0 ** -np.minimum(np.arange(planes), 8))
        constant(self, "order", np.linspace(1e-3, 0, self.places))
        has_melds = hand_strength and layout.melds
        self.melds = Melds(layout.suits, planes, in_suit) if has_melds else None
        card_width = (len(_REACH) + 1) * planes + 1 + has_melds * Melds.width
        hand_width = planes + 2 * has_melds + marks.shape[1]
        self._code_sizes = [self._in_play, self._in_play * card_width, hand_width + self._unplaced]
        self.code_width, self.first = sum(self._code_sizes), Linear(card_width, channels, rng)
        self.second, self.place_width = Linear(channels, channels, rng), channels
        self.add_perceptron(planes * channels + hand_width, rng, perceptron)

    def codes(self, x: Tensor, legal: Tensor | None = None) -> Tensor:
        """Returns the cards that it looks at, what it reads of each, and then of the whole hand."""
        planes = self.read_planes(x)
        cards = (planes.abs() @ self.priority + self.order).topk(self._in_play)[1]  # [N, in play]
        # The table has a row for each card, one for each rank, and zeros for beyond the suit's end.
        by_rank = planes.unflatten(1, (self._suits, -1)).sum(1) / 2
        table = nn.functional.pad(torch.cat([planes, by_rank], 1), (0, 0, 0, 1))
        rows = nn.functional.embedding(cards, self.neighbours).flatten(1)
        seen = table.gather(1, rows[..., None].expand(-1, -1, self._plane_count))
        seen = seen.reshape(-1, self._in_play, self.neighbours.shape[1] * self._plane_count)
        of_cards = [seen, nn.functional.embedding(cards, self.points)]
        of_hand = [planes.sum(1) / self._in_play]
        if self.melds is not None:
            facts, deadwood = self.melds.forward(cards, *of_cards)
            of_cards, of_hand = [*of_cards, facts], [*of_hand, deadwood]
        if self.legal_width:
            assert legal is not None
            of_hand.append((legal.float() @ self.kinds).clamp(max=1))
        described = torch.cat(of_cards, 2).flatten(1)
        return torch.cat([cards.float(), described, *of_hand, *self.read_unplaced(x)], 1)

    def encode(self, x: Tensor) -> tuple[Tensor, PlaceScores]:
        cards, seen, of_hand = x.split(self._code_sizes, 1)
        seen = seen.unflatten(1, (self._in_play, -1)).contiguous()
        embedded = self.second.forward(self.first.forward(seen).relu_()).relu_()
        membership = seen[..., : self._plane_count].transpose(1, 2)
        sizes = membership.sum(2, keepdim=True).abs().clamp(min=1)
        sums = (membership / sizes.sqrt()) @ embedded

        def scores(queries: Tensor) -> Tensor:
            products = embedded @ queries.transpose(1, 2)
            blank = products.new_zeros(x.shape[0], self.places, queries.shape[1])
            return blank.scatter(1, cards.long()[..., None].expand_as(products), products)

        return self.perceptron.forward(torch.cat([sums.flatten(1), of_hand], 1)), scores
