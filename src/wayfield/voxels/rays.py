"""The ray model: each point of a cloud is a hit, and the way to it is free."""

import numpy as np
from numpy.typing import ArrayLike

from wayfield.arguments import checked, real_numbers
from wayfield.errors import InputError
from wayfield.geometry import Transform
from wayfield.voxels import _rays
from wayfield.voxels.backend import MapperBackend
from wayfield.voxels.blocks import SeenBlocks, TooManyVoxelsError
from wayfield.voxels.fan import BeamSettings

MAX_CLOUD_POINTS = 4_000_000
MAX_CLOUD_BLOCKS = 500_000
# The summed length of a cloud's rays, in voxels.
MAX_RAY_VOXELS = 1_000_000_000


@checked
def insert_cloud(
    backend: MapperBackend, points: ArrayLike, pose: Transform, settings: BeamSettings | None = None
) -> int:
    """Put N × 3 points, seen from `pose` and in its frame, into a map. Return the voxels changed.

    A point that is not finite, or nearer than `min_range`, is skipped. One beyond `max_range` only
    frees the way that far. A cloud changes a voxel once, and a hit beats a miss.
    """
    settings, resolution = settings or BeamSettings(), backend.get_resolution()
    cloud = real_numbers("points", points)
    if cloud.shape[1:] != (3,) or len(cloud) > MAX_CLOUD_POINTS:
        raise InputError(
            f"a cloud must be N × 3 with at most {MAX_CLOUD_POINTS:,} points, not {cloud.shape}"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        cloud = cloud.astype(np.float64)
        ranges = np.sqrt(np.einsum("ij,ij->i", cloud, cloud))
    # Many drivers send the origin for no return.
    usable = np.isfinite(ranges) & (ranges >= settings.min_range) & (ranges > 0)
    cloud, ranges = cloud[usable], ranges[usable]
    lengths = np.minimum(ranges, settings.max_range)
    if lengths.sum() / resolution > MAX_RAY_VOXELS:
        raise _too_large(f"cross over {MAX_RAY_VOXELS:,} voxels")
    ends = np.ascontiguousarray(pose.apply(cloud * (lengths / ranges)[:, None]) / resolution)
    origin, hits = np.divide(pose.translation, resolution), (ranges == lengths).view(np.uint8)
    for room in (MAX_CLOUD_BLOCKS // 8, MAX_CLOUD_BLOCKS):
        keys, voxels = np.empty((room, 3), np.int64), np.empty((room, 64), np.uint16)
        table = np.zeros(2 << room.bit_length(), np.int32)
        if (count := _rays.cast(origin, ends, hits, table, keys, voxels)) >= 0:
            centres = (4 * keys[:count] + 2).astype(np.float64) * resolution
            rows = np.arange(count, dtype=np.int32)
            return backend._update_blocks(SeenBlocks(centres, rows, voxels[:count]))
    raise _too_large(f"touch over {MAX_CLOUD_BLOCKS:,} blocks of 64 voxels")


def _too_large(excess: str) -> TooManyVoxelsError:
    return TooManyVoxelsError(
        f"a cloud's rays {excess}: choose a coarser resolution or a lower max_range"
    )
