"""The convolutional torso, for a board or an image."""

import math
from collections.abc import Mapping
from typing import Any

from torch import Tensor

from nrmdo.arrays import Rng
from nrmdo.games.layouts import Grid
from nrmdo.networks.layers import Convolution, uniform_parameter
from nrmdo.networks.torsos.perceptron import PlaceScores
from nrmdo.networks.torsos.placed import LayoutTorso

_WIDEST = 20  # The first convolution shrinks a wider image, unless actions lie on its cells.
_SHRUNK = 10  # The longest side that it then has.


class GridTorso(LayoutTorso):
    """Two 3 by 3 convolutions embed each cell, from its surroundings and its position.

    If the actions are scored at their cells, the perceptron needs only the cells' mean and maximum.
    Otherwise it reads every cell.
    """

    def __init__(
        self,
        inputs: int,
        rng: Rng,
        layout: Grid,
        seat: int,
        channels: int,
        perceptron: Mapping[str, Any],
    ) -> None:
        super().__init__(inputs, layout, seat)
        self._shape, self._is_pooled, stride = (
            (layout.rows, layout.columns),
            bool(layout.actions),
            1,
        )
        if max(self._shape) > _WIDEST and not layout.actions:
            stride = min(math.ceil(max(self._shape) / _SHRUNK), *self._shape)
        self.first = Convolution(self._plane_count, channels, rng, stride)
        self.second = Convolution(channels, channels, rng)
        shape = [math.ceil(side / stride) for side in self._shape]
        self.position, self.place_width = uniform_parameter(0.1, rng, *shape, channels), channels
        self.add_perceptron(
            channels * (2 if self._is_pooled else math.prod(shape)), rng, perceptron
        )

    def encode(self, x: Tensor) -> tuple[Tensor, PlaceScores]:
        planes = self.read_planes(x).unflatten(1, self._shape)
        cells = self.second.forward((self.first.forward(planes) + self.position).relu_())
        cells = cells.flatten(1, 2).relu()
        read = [4 * cells.mean(1), cells.max(1)[0]] if self._is_pooled else [cells.flatten(1)]
        return self.summarize(x, *read), lambda queries: cells @ queries.transpose(1, 2)
