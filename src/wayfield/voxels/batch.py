"""A batch of observations, checked and sorted into tiles."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import real_numbers
from wayfield.errors import InputError
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.voxels import _batch
from wayfield.voxels.layout import Key, Layout

MAX_POINTS = 100_000_000


class Batch:
    """`runs` gives each tile its stretches of points, as starts and ends, in their own order."""

    def __init__(
        self, points: ArrayLike, intensities: ArrayLike, is_occupied: ArrayLike, layout: Layout
    ) -> None:
        places, echoes = real_numbers("points", points), real_numbers("intensities", intensities)
        flags = real_numbers("is_occupied", is_occupied)
        if places.shape == (0,):
            places = places.reshape(0, 3)
        if places.shape[1:] != (3,) or not echoes.shape == flags.shape == places.shape[:1]:
            raise InputError(
                "points, intensities and is_occupied must have the shapes (N, 3), (N,) and (N,), "
                f"not {places.shape}, {echoes.shape} and {flags.shape}"
            )
        if (count := len(places)) > MAX_POINTS:
            raise InputError(f"a batch of {count:,} points is over the limit of {MAX_POINTS:,}")
        self.intensities = np.require(echoes, np.float64, ["C", "A"])
        self.flags = np.ascontiguousarray(flags, dtype=bool).view(np.uint8)
        self.codes = np.empty(count, dtype=np.uint32)
        runs = np.empty((count, 5), dtype=np.int64)
        found = _batch.locate(
            np.require(places, np.float64, ["C", "A"]),
            self.intensities,
            layout.resolution,
            layout.edge,
            MAX_COORDINATE,
            self.codes,
            runs,
        )
        self.skipped = count - int((runs[:found, 1] - runs[:found, 0]).sum())
        self.runs = _by_tile(runs[:found]) if found else {}


def _by_tile(runs: NDArray[np.int64]) -> dict[Key, NDArray[np.int64]]:
    leaders = np.empty(len(runs), dtype=np.int64)
    _batch.group(runs, np.zeros(2 << len(runs).bit_length(), dtype=np.int64), leaders)
    order = np.argsort(leaders, kind="stable")
    starts = np.flatnonzero(np.diff(leaders[order], prepend=-1))
    stretches = np.split(np.ascontiguousarray(runs[order, :2]), starts[1:])
    keys = runs[order[starts], 2:].tolist()
    return {(x, y, z): own for (x, y, z), own in zip(keys, stretches, strict=True)}
