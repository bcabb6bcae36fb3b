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
    """One 5 by 5 convolution embeds each cell of a board, from its surroundings and its position.

    The perceptron reads the board itself, and the embeddings' mean and maximum. On a CPU, more
    convolutions cost more time than they win back. A large image is instead shrunk by a first
    convolution, and the perceptron reads all the outputs of a second.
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
        self._shape, self.place_width = (layout.rows, layout.columns), channels
        self._is_shrunk = max(self._shape) > _WIDEST and not layout.actions
        if self._is_shrunk:
            stride = min(math.ceil(max(self._shape) / _SHRUNK), *self._shape)
            self.first = Convolution(self._plane_count, channels, rng, 1, stride)
            self.second = Convolution(channels, channels, rng, 1)
            read = channels * math.prod(math.ceil(side / stride) for side in self._shape)
        else:
            self.first = Convolution(self._plane_count, channels, rng, 2)
            self.position = uniform_parameter(0.3, rng, *self._shape, channels)
            read = self._plane_count * self.places + 2 * channels
        self.add_perceptron(read, rng, perceptron)

    def encode(self, x: Tensor) -> tuple[Tensor, PlaceScores | None]:
        planes = self.read_planes(x)
        cells = self.first.forward(planes.unflatten(1, self._shape))
        if self._is_shrunk:
            return self.summarize(x, self.second.forward(cells.relu()).relu().flatten(1)), None
        cells = (cells + self.position).relu_().flatten(1, 2)
        summary = self.summarize(x, planes.flatten(1), 4 * cells.mean(1), cells.max(1)[0])
        return summary, lambda queries: cells @ queries.transpose(1, 2)
