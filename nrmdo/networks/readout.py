"""Turns a torso's embeddings into outputs for each of the game's actions."""

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.networks.torsos.perceptron import PlaceScores, Torso


class ActionReadout(nn.Module):
    """An action's output is a term that all actions share, plus a score of its own.

    With the shared term, as in a dueling network, a state's value is learned once for all actions.
    An action on a cell or a card is scored by the product of that place's embedding with a query,
    one for each kind of action. The network's last linear layer gives the queries, the shared terms
    and the scores of the actions that have no place.
    """

    slots: Tensor  # [actions * heads] says which score is each output's.
    offsets: Tensor  # [actions * heads] are fixed amounts that are added.

    def __init__(self, torso: Torso, outputs: int, actions: int, heads: int) -> None:
        """Each action has `heads` outputs side by side. Any further outputs come before those."""
        super().__init__()
        places, kinds = torso.action_places(actions)
        is_placed, slots = places >= 0, np.zeros(actions, np.int64)
        unplaced, slots[~is_placed] = np.unique(kinds[~is_placed], return_inverse=True)
        placed, numbers = np.unique(kinds[is_placed], return_inverse=True)
        slots[is_placed] = len(unplaced) + places[is_placed] * len(placed) + numbers
        slots = (heads * slots[:, None] + np.arange(heads)).ravel()
        self.register_buffer("slots", torch.from_numpy(slots), persistent=False)
        self.register_buffer("offsets", torch.zeros(actions * heads, dtype=torch.float32))
        self._heads, self._place_width = heads, torso.place_width
        queries = len(placed) * heads * torso.place_width
        self.sizes = [outputs - actions * heads, heads, len(unplaced) * heads, queries]

    def forward(self, x: Tensor, place_scores: PlaceScores | None) -> Tensor:
        leading, shared, scores, queries = x.split(self.sizes, 1)
        if place_scores and self.sizes[-1]:
            queries = queries.unflatten(1, (-1, self._place_width)) * self._place_width**-0.25
            scores = torch.cat([scores, place_scores(queries).flatten(1)], 1)
        # Torch adds and gathers several times faster along one long axis than along a short one.
        scores = scores + shared.repeat(1, scores.shape[1] // self._heads)
        outputs = scores.index_select(1, self.slots) + self.offsets
        return torch.cat([leading, outputs], 1) if self.sizes[0] else outputs
