"""What the torsos of grids and of cards have in common."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Ints, Rng
from nrmdo.games.layouts import Layout
from nrmdo.networks.layers import constant
from nrmdo.networks.torsos.perceptron import Perceptron, Torso


class LayoutTorso(Torso):
    """Embeds every place with the same weights. A perceptron then reads those embeddings, together
    with the features that lie on no place.

    The seat changes only which features it reads, so both seats can have the same weights.
    """

    planes: Tensor  # [places * planes] indexes the features.
    others: Tensor | None  # Indexes the features that the layout does not mention.
    counted: Tensor | None  # [inputs, counts] adds up each run of features.

    def __init__(self, inputs: int, layout: Layout, seat: int) -> None:
        super().__init__()
        self._layout, self._seat, self.places = layout, seat, layout.places
        planes, runs = layout.plane_features(seat), layout.counted_features(seat)
        counted = np.array([np.isin(np.arange(inputs), run) for run in runs], np.float32)
        self._plane_count = planes.shape[1]
        constant(self, "planes", planes.ravel())
        constant(self, "others", others := layout.other_features(seat, inputs))
        self._unplaced = len(others) + len(runs)
        constant(self, "counted", counted.reshape(-1, inputs).T)

    def add_perceptron(self, inputs: int, rng: Rng, arguments: Mapping[str, Any]) -> None:
        self.perceptron = Perceptron(inputs + self._unplaced, rng, **arguments)
        self.width = self.perceptron.width

    def read_planes(self, x: Tensor) -> Tensor:
        """Returns [N, places, planes]."""
        return x.index_select(1, self.planes).unflatten(1, (-1, self._plane_count))

    def read_unplaced(self, x: Tensor) -> list[Tensor]:
        """Returns the features that lie on no place, as parts of [N, unplaced]."""
        parts = []
        if self.others is not None:
            parts.append(x.index_select(1, self.others))
        if self.counted is not None:
            parts.append(((x @ self.counted).abs() + 1).log())
        return parts

    def summarize(self, x: Tensor, *embeddings: Tensor) -> Tensor:
        parts = [*embeddings, *self.read_unplaced(x)]
        return self.perceptron.forward(torch.cat(parts, 1) if len(parts) > 1 else parts[0])

    def forward(self, x: Tensor) -> Tensor:
        return self.encode(x)[0]

    def action_places(self, action_count: int) -> tuple[Ints, Ints]:
        return self._layout.action_places(self._seat, action_count)
