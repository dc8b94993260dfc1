"""The arithmetic between world, voxel and tile."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.errors import InputError
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.grid.grid import MAX_RESOLUTION, MIN_RESOLUTION
from wayfield.settings import Settings, setting

BLOCK_EDGE = 4
# A full tile of this edge is 528 MB, and SQLite holds at most 1 GB in a row.
MAX_TILE_EDGE = 400

Key = tuple[int, int, int]
# The lowest and the highest tile of a box, both included.
Region = tuple[Key, Key]
EVERYWHERE: Region = ((-(2**62),) * 3, (2**62,) * 3)


@dataclass(frozen=True, kw_only=True)
class StorageSettings(Settings):
    """How a map is cut up, and how much of a disk map is in memory."""

    resolution: float = setting(
        0.05, "The side of a voxel", unit="m", at_least=MIN_RESOLUTION, at_most=MAX_RESOLUTION
    )
    tile_size: float = setting(10.0, "The side of a tile in a new disk map", unit="m", above=0)
    cache_size: int = setting(16, "How many tiles of a disk map stay in memory", at_least=1)


@dataclass(frozen=True)
class Layout:
    """Voxels of `resolution` metres, in cubic tiles of `edge` voxels."""

    resolution: float
    edge: int

    @classmethod
    def of(cls, settings: StorageSettings) -> "Layout":
        """Tiles of whole blocks, as near to `tile_size` as may be."""
        edge = min(settings.tile_size / settings.resolution, MAX_TILE_EDGE)
        return cls(settings.resolution, BLOCK_EDGE * max(1, round(edge / BLOCK_EDGE)))

    @property
    def tile_size(self) -> float:
        return self.edge * self.resolution

    def voxel(self, coordinate: float) -> int:
        """The voxel at one coordinate, or the outermost where that is beyond every map."""
        return math.floor(min(max(coordinate, -MAX_COORDINATE), MAX_COORDINATE) / self.resolution)

    def region(self, min_bound: ArrayLike, max_bound: ArrayLike) -> Region:
        """The tiles that a box touches."""
        try:
            low, high = box = np.array([min_bound, max_bound], dtype=np.float64)
            valid = box.shape == (2, 3) and (low <= high).all()
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError("a region needs two corners of x, y and z, the lower one first")
        a, b, c, d, e, f = (self.voxel(value) // self.edge for value in box.flat)
        return (a, b, c), (d, e, f)

    def place(self, key: Key, rows: NDArray[np.float64]) -> NDArray[np.float64]:
        """Turn the first three columns from voxels of a tile into their centres in the world."""
        rows[:, :3] += np.array(key) * self.edge + 0.5
        rows[:, :3] *= self.resolution
        return rows


def contains(region: Region, key: Key) -> bool:
    return all(low <= at <= high for low, high, at in zip(*region, key, strict=True))
