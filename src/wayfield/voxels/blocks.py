"""What one ping or cloud saw, a block of 4 × 4 × 4 voxels at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.voxels import _batch

# What was seen of a voxel: 0 is nothing, and anything above this a hit's intensity in 16 bits.
FREE = 1


class TooManyVoxelsError(InputError):
    """A ping or a cloud would fit only at a coarser resolution."""


@dataclass(frozen=True)
class SeenBlocks:
    """Each block's centre in metres, and its row of `voxels`, or -1 if it is free throughout.

    Most of a ping is open water, which thus costs one update a block and not 64.
    """

    centres: NDArray[np.float64]
    rows: NDArray[np.int32]
    voxels: NDArray[np.uint16]

    @classmethod
    def with_room_for(cls, blocks: int) -> "SeenBlocks":
        """Memory is taken only as a kernel fills it."""
        return cls(
            np.empty((blocks, 3)), np.empty(blocks, np.int32), np.empty((blocks, 64), np.uint16)
        )

    def first(self, blocks: int, rows: int) -> "SeenBlocks":
        return SeenBlocks(self.centres[:blocks], self.rows[:blocks], self.voxels[:rows])

    def sizes(self) -> NDArray[np.intp]:
        """How many voxels of each block were seen."""
        return np.append((self.voxels != 0).sum(axis=1, dtype=np.uint8), 64)[self.rows]

    def each_voxel(self, resolution: float) -> tuple[NDArray[np.float64], NDArray[np.uint16]]:
        """The centre of every voxel that was seen, and what was seen of it."""
        count = int(self.sizes().sum())
        points, values = np.empty((count + 1, 3)), np.empty(count + 1, np.uint16)
        _batch.spread(self.centres, self.rows, self.voxels, resolution, points, values)
        return points[:count], values[:count]
