"""The walls of an occupancy grid as surfels, whoever drew them and however thick."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.grid import UNKNOWN, Grid
from wayfield.slam.surfels import Surfels

Mask = NDArray[np.bool_]

# A cell of at least this value is a wall. It is map_server's usual `occupied_thresh`.
_OCCUPIED = 65
# With fewer occupied cells than this for each cell of bare outline, a map's walls are its grey.
_LINED = 0.25
# Metres: the radius from which a normal is taken, and the thickest wall that has a middle.
_NORMAL_RADIUS, _THICKEST = 0.15, 0.35


class Walls(NamedTuple):
    """A map's `solid` and `free` cells. `grid` is the part of the map that they cover."""

    grid: Grid
    solid: Mask
    free: Mask

    @classmethod
    def of(cls, grid: Grid) -> "Walls":
        known = grid.cells != UNKNOWN
        if not known.any():
            raise InputError("the map has no walls to localise on: every cell is unknown")
        margin = math.ceil(_THICKEST / grid.resolution)
        columns, rows = (np.flatnonzero(known.any(axis=axis)) for axis in (0, 1))
        grid = grid.cropped(
            slice(max(columns[0] - margin, 0), columns[-1] + margin + 1),
            slice(max(rows[0] - margin, 0), rows[-1] + margin + 1),
        )
        solid = grid.cells >= _OCCUPIED
        free = ~solid & (grid.cells != UNKNOWN)
        # Single beams leave streaks of free and of unknown cells, which are no outline.
        floor = ~grown(~grown(free, 2), 4)
        outline = grown(floor, 1) & ~floor
        walls, unlined = cls(grid, solid, free), outline & ~grown(solid, 3)
        is_grey = np.count_nonzero(walls.faces()) < _LINED * np.count_nonzero(unlined)
        return cls(grid, ~free, free) if is_grey else walls

    def faces(self) -> Mask:
        """The solid cells that a lidar on the floor can see, also across a fringe of unknown."""
        return self.solid & grown(grown(self.free, 1) & ~self.solid, 1)

    def surfels(self) -> tuple[Surfels, NDArray[np.float64]]:
        """Surfels on the walls' faces, and the metres from each to the middle of its wall."""
        size = self.grid.resolution
        reach = min(max(round(_NORMAL_RADIUS / size), 2), 8)
        depth = min(max(math.ceil(_THICKEST / size), 3), 40)
        pad = max(reach, depth) + 1
        solid = np.pad(self.solid, pad)
        # Unknown behind a wall belongs to it, which steadies the normals of a ragged one.
        closed = np.pad(~self.free, pad, mode="edge")
        beside = np.pad(grown(self.free, 1) & ~self.solid, pad)
        parts = []
        for step in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            rows, columns = np.nonzero(beside & np.roll(solid, (-step[1], -step[0]), (0, 1)))
            normals = _away_from(closed, rows, columns, reach)
            places = np.column_stack((columns, rows)) + 0.5 * np.array(step)
            thickness = _thickness(solid, places, normals, depth)
            faces_out = normals @ step < -0.1
            parts.append(np.column_stack((places, normals, thickness))[faces_out])
        found = np.concatenate(parts)
        turn = self.grid.origin._replace(x=0.0, y=0.0)
        surfels = np.column_stack(
            (self.grid.centres(found[:, :2] - pad), turn.apply(found[:, 2:4]))
        )
        return surfels, 0.5 * size * found[:, 4]


def grown(mask: Mask, cells: int) -> Mask:
    """The cells within a square of so many cells from any of `mask`."""
    for _ in range(2):
        source, mask = mask, mask.copy(order="K")
        for shift in range(1, cells + 1):
            mask[shift:] |= source[:-shift]
            mask[:-shift] |= source[shift:]
        mask = mask.T
    return mask


def _away_from(
    mask: Mask, rows: NDArray[np.intp], columns: NDArray[np.intp], reach: int
) -> NDArray[np.float64]:
    """For each cell, the unit vector that points away from the set cells round it."""
    flat, cells = mask.ravel(), rows * mask.shape[1] + columns
    sums = np.zeros(len(cells), dtype=np.complex128)
    for down in range(-reach, reach + 1):
        for across in range(-reach, reach + 1):
            if 0 < (squared := across**2 + down**2) <= (reach + 0.5) ** 2:
                pull = complex(across, down) * math.exp(-1.5 * squared / reach**2)
                sums -= pull * flat[cells + down * mask.shape[1] + across]
    sums /= np.maximum(np.abs(sums), 1e-9)
    return sums.view(np.float64).reshape(-1, 2)


def _thickness(
    solid: Mask, places: NDArray[np.float64], normals: NDArray[np.float64], most: int
) -> NDArray[np.float64]:
    """Cells of wall behind each face. A filled block counts as one cell, its outermost."""
    inside, cells = np.ones(len(places), dtype=bool), np.ones(len(places))
    for step in range(1, most + 1):
        columns, rows = np.rint(places - (step + 0.5) * normals).astype(np.intp).T
        inside &= solid[rows, columns]
        cells += inside
    return np.where(inside, 1.0, cells)
