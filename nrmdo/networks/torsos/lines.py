"""The torso for a board on which a line of pieces wins."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Floats, Ints, Rng
from nrmdo.games.layouts import Grid
from nrmdo.networks.layers import Linear, constant
from nrmdo.networks.torsos.perceptron import PlaceScores
from nrmdo.networks.torsos.placed import LayoutTorso

_MISSING = np.array([1, 2, 3])  # Lines are counted by how many pieces they lack.
_MOST_READ = 64  # The perceptron reads this many cells one by one, and of more their mean and max.


def lines_of(rows: int, columns: int, length: int) -> Floats:
    """Returns which cells lie on each straight line of that length, [lines, cells]."""
    lines, directions = [], ((0, 1), (1, 0), (1, 1), (1, -1))
    for row, column, (down, right) in itertools.product(range(rows), range(columns), directions):
        rs, cs = row + down * np.arange(length), column + right * np.arange(length)
        if rs[-1] < rows and 0 <= cs[-1] < columns:
            lines.append(np.bincount(rs * columns + cs, minlength=rows * columns))
    return np.array(lines, np.float32).reshape(-1, rows * columns)


class LineTorso(LayoutTorso):
    """Embeds each cell from the lines through it that each seat can still complete.

    On a CPU this learns far more than convolutions do in the same time. Within it the batch is the
    last axis, so that even the operations on a few channels run along long rows.
    """

    lines: Tensor  # [lines, cells]
    held: Tensor  # [len(_MISSING), 1, 1, 1] is the number of pieces on the lines that are counted.
    column_codes: Tensor  # [columns, columns, 1]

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
        assert layout.in_a_row
        self._grid, self._is_pooled = layout, layout.places > _MOST_READ
        planes = layout.plane_features(seat).reshape(layout.rows, layout.columns, -1)
        planes = planes[::-1] if layout.gravity == "last_row" else planes
        constant(self, "planes", np.moveaxis(planes, 2, 0).ravel())
        constant(self, "lines", lines_of(layout.rows, layout.columns, layout.in_a_row))
        constant(self, "held", (layout.in_a_row - _MISSING).astype(float).reshape(-1, 1, 1, 1))
        described = self._plane_count + 2 * len(_MISSING) + bool(layout.gravity)
        self.cell, self.place_width = Linear(described, channels, rng), channels
        read = channels * (2 if self._is_pooled else layout.places)
        if layout.gravity:
            constant(self, "column_codes", np.eye(layout.columns)[..., None])
            self.place_width = 2 * channels
            self.column = Linear(2 * described + layout.columns, self.place_width, rng)
            read += self.place_width
        self.add_perceptron(read, rng, perceptron)

    def encode(self, x: Tensor) -> tuple[Tensor, PlaceScores]:
        planes = x.T.contiguous().index_select(0, self.planes).unflatten(0, (-1, self.places))
        empty = 1 - planes[:1] - planes[1:2]
        parts, read = [planes, self._open_lines(planes[:2]) * empty], []
        if self._grid.gravity:  # A piece comes to rest on the first row, or on another piece.
            width = self._grid.columns
            parts.append(torch.cat([empty[:, :width], empty[:, width:] - empty[:, :-width]], 1))
        described = torch.cat(parts)
        places = cells = _embedded(self.cell, described)
        if self._grid.gravity:
            places = _embedded(self.column, self._columns(described))
            read.append(places.mean(1))
        read += [4 * cells.mean(1), cells.amax(1)] if self._is_pooled else [cells.flatten(0, 1)]

        def scores(queries: Tensor) -> Tensor:
            products = queries.permute(1, 2, 0).contiguous()[:, :, None] * places
            return products.sum(1).permute(2, 1, 0)

        return self.summarize(x, torch.cat(read).T), scores

    def _open_lines(self, pieces: Tensor) -> Tensor:
        """Counts the lines through each cell that hold the pieces of one seat alone."""
        counts = self.lines.expand(2, -1, -1) @ pieces
        counts = counts.add(counts.flip(0), alpha=100)  # A line with both seats' is never counted.
        is_open = (1 - (counts - self.held).abs_()).relu_().flatten(0, 1)
        return (self.lines.T.expand(is_open.shape[0], -1, -1) @ is_open).sqrt_()

    def _columns(self, described: Tensor) -> Tensor:
        """Describes the cell that a drop takes, and the one that it offers the other seat."""
        grid = described.unflatten(1, (self._grid.rows, -1))
        landing = grid[-1]
        taken, offered = (grid * landing).sum(1), (grid[:, 1:] * landing[:-1]).sum(1)
        return torch.cat([taken, offered, self.column_codes.expand(-1, -1, grid.shape[3])])

    def action_places(self, action_count: int) -> tuple[Ints, Ints]:
        """With gravity, an action's place is its column."""
        if not self._grid.gravity:
            return super().action_places(action_count)
        actions = np.arange(action_count)
        is_drop = actions < self._grid.columns
        return np.where(is_drop, actions, -1), np.where(is_drop, 0, actions)


def _embedded(layer: Linear, x: Tensor) -> Tensor:
    """Applies the layer to each place, [inputs, places, N] -> [outputs, places, N]."""
    flat = torch.addmm(layer.bias[:, None], layer.weight, x.flatten(1)).relu_()
    return flat.unflatten(1, x.shape[1:])
