"""What a tour goes to see, and from where each can be seen."""

import math
from typing import NamedTuple

import numpy as np

from wayfield.exploration import _roadmap
from wayfield.exploration.masks import Cells, Floats, Mask, square
from wayfield.grid import UNKNOWN, Grid

# A frontier is seen in pieces, one for each square of this many metres.
_PIECE = 1.0
# A piece is seen once the unknown is gone this many metres behind it. A look at that spot may
# cross this many metres of unknown.
_DEPTH, _THROUGH = 0.25, 2.0


class Pieces(NamedTuple):
    """The middle cell of each piece, and the metres of frontier that it belongs to."""

    cells: Cells
    lengths: Floats


def pieces_of(frontiers: list[Cells], resolution: float) -> Pieces:
    if not sum(map(len, frontiers)):
        return Pieces(np.empty((0, 2), np.int32), np.empty(0))
    sizes = np.array([len(cells) for cells in frontiers], np.intp)
    cells, owner = np.concatenate(frontiers), np.repeat(np.arange(len(sizes)), sizes)
    columns, rows = (cells // math.ceil(_PIECE / resolution)).T
    squares = (owner * (columns.max() + 1) + columns) * (rows.max() + 1) + rows
    _, piece, counts = np.unique(squares, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(piece, axis) / counts for axis in cells.T])
    by_piece = np.lexsort((np.hypot(*(cells - centres[piece]).T), piece))
    middles = by_piece[np.cumsum(counts) - counts]
    return Pieces(cells[middles], sizes[owner[middles]] * resolution)


def behind(grid: Grid, cell: Cells) -> Cells:
    """The unknown cell near a frontier cell that lies deepest in the unknown."""
    from scipy import ndimage

    reach = math.ceil(_DEPTH / grid.resolution)
    offsets = square(reach + 2).reshape(-1, 2 * reach + 5, 2)
    apart = np.hypot(offsets[..., 0], offsets[..., 1])
    is_unknown = grid.values_at(grid.centres(cell + offsets)) == UNKNOWN
    depth = ndimage.distance_transform_edt(is_unknown) - 0.3 * apart
    best = np.where(is_unknown & (apart <= reach), depth, -np.inf).argmax()
    return np.asarray(cell + offsets.reshape(-1, 2)[best], np.int32)


def seeing(grid: Grid, cells: Cells, spot: Cells, reach: float) -> Mask:
    """Which of `cells` would see an unknown `spot`, from within `reach` metres."""
    sees, (x, y), size = np.empty(len(cells), np.uint8), spot.tolist(), grid.resolution
    _roadmap.sight(grid.cells, cells, x, y, reach / size, _THROUGH / size, sees)
    return sees.view(np.bool_)
