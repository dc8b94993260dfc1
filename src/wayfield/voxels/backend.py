"""The interface of a voxel map, and its two backends."""

import numbers
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.voxels.batch import Batch
from wayfield.voxels.blocks import SeenBlocks
from wayfield.voxels.cached_tiles import CachedTiles
from wayfield.voxels.layout import Key, Layout, StorageSettings
from wayfield.voxels.rule import IwloSettings
from wayfield.voxels.store import TileStore
from wayfield.voxels.tile import BLOCK_VOXELS, Census, Tile
from wayfield.voxels.tiles import Tiles

B = TypeVar("B", bound="MapperBackend")

_RAM_TILE_EDGE = 200


@dataclass(frozen=True)
class MemoryUsage:
    """The counts are of the whole map, and `memory_mb` of what is in memory."""

    num_nodes: int
    num_leaf_nodes: int
    memory_mb: float
    memory_efficiency: float


@checked
class MapperBackend(ABC):
    """A sparse voxel map under the IWLO rule, for one thread at a time.

    `rule` holds what the `set_` methods set, and may be replaced whole. `skipped_points` counts
    the points that were not finite, or lay too far off.
    """

    def __init__(self, tiles: Tiles) -> None:
        self.rule = IwloSettings()
        self.skipped_points = 0
        self._open_tiles: Tiles | None = tiles
        self._layout = tiles.layout

    def __enter__(self: B) -> B:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def get_backend_type(self) -> str:
        """`RAM` or `Disk`."""

    @abstractmethod
    def supports_persistence(self) -> bool:
        """Whether the map outlives the process."""

    @abstractmethod
    def get_disk_usage(self) -> int:
        """The bytes of the map's file."""

    def batch_update_iwlo(
        self, points: ArrayLike, intensities: ArrayLike, is_occupied: ArrayLike
    ) -> int:
        """Apply N observations in order, and return how many were skipped.

        After a `WayfieldError` none of them has been applied.
        """
        batch = Batch(points, intensities, is_occupied, self._layout)

        def update(key: Key, tile: Tile) -> bool:
            tile.update(batch, batch.runs[key], self.rule)
            return True

        self._tiles.edit(batch.runs, update)
        self.skipped_points += batch.skipped
        return batch.skipped

    def set_iwlo_params(
        self,
        sharpness: float = IwloSettings.sharpness,
        decay_rate: float = IwloSettings.decay_rate,
        min_alpha: float = IwloSettings.min_alpha,
        l_min: float = IwloSettings.l_min,
        l_max: float = IwloSettings.l_max,
    ) -> None:
        self.rule = replace(
            self.rule,
            sharpness=sharpness,
            decay_rate=decay_rate,
            min_alpha=min_alpha,
            l_min=l_min,
            l_max=l_max,
        )

    def set_log_odds_params(
        self,
        log_odds_occupied: float = IwloSettings.log_odds_occupied,
        log_odds_free: float = IwloSettings.log_odds_free,
    ) -> None:
        self.rule = replace(
            self.rule, log_odds_occupied=log_odds_occupied, log_odds_free=log_odds_free
        )

    def set_intensity_params(
        self,
        intensity_threshold: float = IwloSettings.intensity_threshold,
        intensity_max: float = IwloSettings.intensity_max,
    ) -> None:
        self.rule = replace(
            self.rule, intensity_threshold=intensity_threshold, intensity_max=intensity_max
        )

    def set_adaptive_params(
        self,
        enabled: bool = IwloSettings.adaptive_enabled,
        threshold: float = IwloSettings.adaptive_threshold,
        max_ratio: float = IwloSettings.adaptive_max_ratio,
    ) -> None:
        self.rule = replace(
            self.rule,
            adaptive_enabled=enabled,
            adaptive_threshold=threshold,
            adaptive_max_ratio=max_ratio,
        )

    def set_occupied_threshold(self, threshold: float = IwloSettings.occupied_threshold) -> None:
        """Set what counts as occupied in what is published and saved."""
        self.rule = replace(self.rule, occupied_threshold=threshold)

    def get_occupied_voxels(self, min_probability: float = 0.5) -> NDArray[np.float64]:
        """Rows of centre x, y, z and probability, sorted, for the voxels strictly above."""
        rows = np.concatenate([np.empty((0, 4)), *self.iter_occupied_voxels(min_probability)])
        return rows[np.lexsort(rows[:, 2::-1].T)]

    def iter_occupied_voxels(
        self, min_probability: float | None = None
    ) -> Iterator[NDArray[np.float64]]:
        """The same rows a tile at a time, by default above `occupied_threshold`."""
        threshold = self.rule.occupied_threshold if min_probability is None else min_probability
        if not (isinstance(threshold, numbers.Real) and 0 <= float(threshold) <= 1):
            raise InputError(f"min_probability must be from 0 to 1, not {threshold!r}")
        return (
            self._layout.place(key, self._tiles.peek(key).above(float(threshold)))
            for key in self._tiles.within()
        )

    def get_memory_usage(self) -> MemoryUsage:
        total = Census.total(self._tiles.censuses().values())
        allocated = BLOCK_VOXELS * total.pages + total.blocks - total.pages
        return MemoryUsage(
            num_nodes=total.leaves + total.pages,
            num_leaf_nodes=total.leaves,
            memory_mb=sum(tile.nbytes for tile in self._tiles.in_memory.values()) / 2**20,
            memory_efficiency=total.leaves / allocated if allocated else 0.0,
        )

    def get_num_nodes(self) -> int:
        return self.get_memory_usage().num_nodes

    def get_resolution(self) -> float:
        return self._layout.resolution

    def prune(self, *, recent_only: bool = False) -> int:
        """Store each block whose voxels behave alike as one node, and return the nodes removed.

        `recent_only` keeps to the tiles in memory that changed since they were last pruned.
        """
        tiles, removed = self._tiles, []

        def fold(_: Key, tile: Tile) -> bool:
            removed.append(tile.prune(self.rule))
            return removed[-1] > 0

        recent = [key for key, tile in tiles.in_memory.items() if tile.changed_since_prune]
        for key in recent if recent_only else tiles.within():
            tiles.edit([key], fold)
        return sum(removed)

    def preload_region(self, min_bound: ArrayLike, max_bound: ArrayLike) -> None:
        """Load the tiles of a box, as far as the cache holds them."""
        self._tiles.preload(self._layout.region(min_bound, max_bound))

    def clear(self) -> None:
        """Forget every voxel, and keep the settings."""
        self._tiles.clear()

    def flush(self) -> None:
        """Put every change on the disk. After a `FileError` the changes are still in memory."""
        self._tiles.flush()

    def close(self) -> None:
        """Flush, and let go of the file even if that fails."""
        tiles, self._open_tiles = self._open_tiles, None
        if tiles:
            tiles.close()

    def _update_blocks(self, seen: SeenBlocks) -> int:
        """Apply a ping or a cloud, and return the voxels changed. A hit needs no threshold."""
        unused = np.zeros(len(seen.rows))
        batch = Batch(seen.centres, unused, unused, self._layout)
        before = np.append(0, seen.sizes().cumsum())
        changed = sum(int(np.diff(before[runs]).sum()) for runs in batch.runs.values())

        def update(key: Key, tile: Tile) -> bool:
            tile.update_blocks(batch, seen, batch.runs[key], self.rule)
            return True

        self._tiles.edit(batch.runs, update)
        self.skipped_points += int(before[-1]) - changed
        return changed

    @property
    def _tiles(self) -> Tiles:
        if self._open_tiles is None:
            raise InputError("the map is closed")
        return self._open_tiles


@checked
class RamBackend(MapperBackend):
    """The whole map in memory."""

    def __init__(self, resolution: float = StorageSettings.resolution) -> None:
        layout = Layout(StorageSettings(resolution=resolution).resolution, _RAM_TILE_EDGE)
        super().__init__(Tiles(layout))

    def get_backend_type(self) -> str:
        return "RAM"

    def supports_persistence(self) -> bool:
        return False

    def get_disk_usage(self) -> int:
        return 0


@checked
class DiskBackend(MapperBackend):
    """The map in one file, which is made or resumed, with `cache_size` tiles in memory.

    A resumed map keeps its own tile size, and refuses a `frame_id` other than its own.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        resolution: float = StorageSettings.resolution,
        tile_size: float = StorageSettings.tile_size,
        cache_size: int = StorageSettings.cache_size,
        frame_id: str = "",
    ) -> None:
        storage = StorageSettings(resolution=resolution, tile_size=tile_size, cache_size=cache_size)
        self._store = TileStore(path, Layout.of(storage), frame_id)
        self._cache = CachedTiles(self._store, storage.cache_size)
        super().__init__(self._cache)

    @property
    def cache_overflows(self) -> int:
        """The batches that touched more tiles than the cache holds, which is slow."""
        return self._cache.overflows

    def get_backend_type(self) -> str:
        return "Disk"

    def supports_persistence(self) -> bool:
        return True

    def get_disk_usage(self) -> int:
        return self._store.size()
