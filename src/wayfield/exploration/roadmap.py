"""A coarse lattice over the floor that a robot can reach, on which distances cost little."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.exploration import _roadmap
from wayfield.exploration.masks import Cells, Mask, index, square
from wayfield.grid import Grid

Metres = NDArray[np.float32]
Nodes = NDArray[np.intp]

# Metres between nodes.
_SPACING = 0.2
_NO_FLOOR = 2**31 - 1


class Roadmap:
    """Each square with floor in it has a node, on its cheapest cell.

    A node is joined to the eight round it, where floor leads from square to square. A step is
    up to twice as long beside an obstacle, since the planner keeps away from those.
    """

    def __init__(self, grid: Grid, floor: Mask) -> None:
        self.grid, self.floor = grid, np.ascontiguousarray(floor)
        self._side = max(round(_SPACING / grid.resolution), 1)
        shape = [-(-length // self._side) for length in floor.shape]
        best, leads = np.full((*shape, 3), _NO_FLOOR, np.int32), np.zeros((*shape, 2), np.uint8)
        _roadmap.pool(grid.cells, self.floor.view(np.uint8), self._side, best, leads)
        has_floor = best[..., 0] != _NO_FLOOR
        self.cells: Cells = np.ascontiguousarray(best[has_floor][:, 1:])
        count = len(self.cells)
        self._node = np.full(shape, -1, np.int32)
        self._node[has_floor] = np.arange(count)
        self._links, self._lengths = np.empty((count, 8), np.int32), np.empty((count, 8), "f4")
        prices = grid.resolution * (1 + grid.cells[index(self.cells)] / 100)
        _roadmap.link(self._node, leads, self.cells, prices, self._links, self._lengths)
        self._queue, self._flags = np.empty(count, np.int32), np.empty(count, np.uint8)

    def nodes_at(self, cells: ArrayLike) -> Nodes:
        """The node of each of N × 2 floor cells."""
        return self._node[index(np.reshape(cells, (-1, 2)) // self._side)].astype(np.intp)

    def nearest(self, cell: ArrayLike) -> int:
        """The node that is nearest to any cell, in a straight line."""
        columns, rows = self.cells.T
        column, row = np.asarray(cell, np.float32)
        return int(((columns - column) ** 2 + (rows - row) ** 2).argmin())

    def near(self, cells: Cells, metres: float) -> Nodes:
        """The same for each of N × 2 cells, or -1 where there is none within so many metres."""
        steps = math.ceil(metres / self.grid.resolution / self._side)
        squares = cells[:, None] // self._side + square(steps)
        around = self._node[index(squares.clip(0, np.subtract(self._node.shape[::-1], 1)))]
        apart = np.linalg.norm(self.cells[around] - cells[:, None], axis=2) * self.grid.resolution
        around[apart > metres] = -1
        best = np.where(around < 0, np.inf, apart).argmin(axis=1)
        return np.asarray(around[np.arange(len(cells)), best], np.intp)

    def sources(self, nodes: Nodes, metres: Metres) -> Nodes:
        """Where the way to each of `nodes` began, in a result of `distances`."""
        while True:
            links = self._links[nodes]
            lower = links[np.arange(len(nodes)), metres[links].argmin(axis=1)]
            if not (falls := metres[lower] < metres[nodes]).any():
                return nodes
            nodes = np.where(falls, lower, nodes)

    def distances(
        self, nodes: Nodes | int, head_start: Metres | float = 0.0, over: Mask | None = None
    ) -> Metres:
        """For each node, the least of the way to one of `nodes` plus that one's `head_start`.

        With `over`, a way keeps to the nodes that are set in it.
        """
        metres = np.full(len(self.cells), np.inf, np.float32)
        metres[nodes] = head_start
        lengths = self._lengths
        if over is not None:
            lengths = np.where(over[self._links], lengths, np.float32(np.inf))
        _roadmap.spread(self._links, lengths, metres, self._queue, self._flags)
        return metres
