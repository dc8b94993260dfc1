"""What a mapper publishes: the map round the sonar, at a cost that the map's size does not set."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import SettingsError
from wayfield.geometry import Pose2D
from wayfield.geometry.transform import Vector
from wayfield.grid.grid import UNKNOWN, Grid
from wayfield.settings import Settings, setting
from wayfield.voxels.backend import MapperBackend
from wayfield.voxels.layout import Key

F = TypeVar("F", np.float32, np.float64)

# In voxels, which keeps the grid to about 16 MB at any resolution.
MAX_RADIUS = 2000
# Tiles to read from the disk in one refresh, so that a resumed map holds up no ping for long.
_LOADS = 4


@dataclass(frozen=True, kw_only=True)
class ViewSettings(Settings):
    """How much of the map is published."""

    publish_radius: float = setting(
        30.0, "Tiles this near to the sonar are published", unit="m", above=0, live=True
    )
    max_points: int = setting(
        200_000,
        "The most points that are published on `voxels`",
        at_least=1,
        at_most=10_000_000,
        live=True,
    )
    depth_band: tuple[float, ...] = setting(
        (-2.0, 0.0),
        "The lowest and highest z that `projected_map` shows",
        unit="m",
        lengths=(2,),
        live=True,
    )

    def _check(self) -> None:
        if self.depth_band[0] > self.depth_band[1]:
            raise SettingsError(f"depth_band must give the lower z first, not {self.depth_band}")


class _Digest(NamedTuple):
    source: object
    occupied: int
    sample: NDArray[np.float32]
    cells: NDArray[np.int8] | None


class MapView:
    """Keeps a digest of each tile nearby, and reads a tile again only when it has changed."""

    def __init__(self, backend: MapperBackend) -> None:
        self._backend = backend
        self._layout = backend._layout
        self._digests: dict[Key, _Digest] = {}
        self._max_points = ViewSettings.max_points

    def middle(self) -> Vector:
        """The centre of the map's middle tile: where to look before the first ping."""
        keys = self._backend._tiles.within() or [(0, 0, 0)]
        x, y, z = ((index + 0.5) * self._layout.tile_size for index in keys[len(keys) // 2])
        return x, y, z

    def refresh(self, centre: Vector, settings: ViewSettings) -> bool:
        """Catch up with the map, and tell whether anything differs."""
        tiles, threshold = self._backend._tiles, self._backend.rule.occupied_threshold
        radius = min(settings.publish_radius, MAX_RADIUS * self._layout.resolution)
        low, high = np.subtract(centre, radius), np.add(centre, radius)
        before, self._max_points = self._digests, settings.max_points
        digests, loads, changed = {}, 0, False
        for key in tiles.within(self._layout.region(low, high)):
            source = (tiles.revisions.get(key), threshold, settings.depth_band, settings.max_points)
            digest = before.get(key)
            if digest is None or digest.source != source:
                loads += key not in tiles.in_memory
                if key in tiles.in_memory or loads <= _LOADS:
                    digest, changed = self._digest(key, source, settings), True
            if digest:
                digests[key] = digest
        self._digests = digests
        return changed or digests.keys() != before.keys()

    def voxels(self) -> NDArray[np.float32]:
        """Rows of x, y, z and probability, thinned evenly to `max_points`."""
        digests = self._digests.values()
        share = self._max_points / max(sum(digest.occupied for digest in digests), 1)
        parts = [thinned(digest.sample, int(digest.occupied * share)) for digest in digests]
        return np.concatenate([np.empty((0, 4), dtype=np.float32), *parts])

    def projection(self) -> Grid:
        """The depth band from above: occupied over any occupied voxel, else free over any free."""
        edge, resolution = self._layout.edge, self._layout.resolution
        patches = [(key, d.cells) for key, d in self._digests.items() if d.cells is not None]
        if not patches:
            return Grid(np.full((1, 1), UNKNOWN, dtype=np.int8), resolution)
        corners = edge * np.array([key[:2] for key, _ in patches])
        origin = corners.min(axis=0)
        width, height = corners.max(axis=0) - origin + edge
        cells = np.full((height, width), UNKNOWN, dtype=np.int8)
        for (x, y), (_, patch) in zip(corners - origin, patches, strict=True):
            target = cells[y : y + edge, x : x + edge]
            np.maximum(target, patch, out=target)
        return Grid(cells, resolution, Pose2D(*(origin * resolution)))

    def _digest(self, key: Key, source: object, settings: ViewSettings) -> _Digest:
        layout, threshold = self._layout, self._backend.rule.occupied_threshold
        tile = self._backend._tiles.peek(key)
        rows = tile.above(threshold)
        sample = layout.place(key, thinned(rows, settings.max_points)).astype(np.float32)
        bottom, top = (layout.voxel(z) - key[2] * layout.edge for z in settings.depth_band)
        in_band = bottom < layout.edge and top >= 0
        cells = tile.project(layout.edge, bottom, top, threshold) if in_band else None
        return _Digest(source, len(rows), sample, cells)


def thinned(rows: NDArray[F], count: int) -> NDArray[F]:
    """At most `count` rows, one from each stretch, chosen so as to show no stripes."""
    if len(rows) <= count:
        return rows
    starts = np.arange(count + 1) * len(rows) // max(count, 1)
    jitter = np.arange(count) * (math.sqrt(5) - 1) / 2 % 1
    chosen: NDArray[np.intp] = starts[:-1] + (jitter * np.diff(starts)).astype(np.intp)
    return rows[chosen]
