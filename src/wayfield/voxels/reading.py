"""Looking into a disk map without writing to it, even while a mapper has it open."""

import os
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.voxels.backend import MapperBackend
from wayfield.voxels.layout import BLOCK_EDGE, Key, Layout
from wayfield.voxels.rule import IwloSettings
from wayfield.voxels.store import FORMAT_VERSION, TileStore, is_disk_map
from wayfield.voxels.tile import Census, States, Tile


def read_occupied_voxels(
    path: str | os.PathLike[str], min_probability: float = IwloSettings.occupied_threshold
) -> Iterator[NDArray[np.float64]]:
    """Rows of centre x, y, z and probability, a tile at a time."""
    threshold = IwloSettings(occupied_threshold=min_probability).occupied_threshold
    with closing(TileStore(path)) as store:
        for key in store.censuses():
            if tile := store.read(key):
                yield store.layout.place(key, tile.above(threshold))


def read_states(path: str | os.PathLike[str], min_probability: float) -> Iterator[States]:
    """What is occupied and what is free, a tile at a time."""
    with closing(TileStore(path)) as store:
        for key in store.censuses():
            if tile := store.read(key):
                yield _placed(store.layout, key, tile, min_probability)


def states_of(backend: MapperBackend) -> Iterator[States]:
    """The same for an open map, by its `occupied_threshold`."""
    tiles = backend._tiles
    for key in tiles.within():
        yield _placed(tiles.layout, key, tiles.peek(key), backend.rule.occupied_threshold)


def _placed(layout: Layout, key: Key, tile: Tile, min_probability: float) -> States:
    blocks, states = tile.states(min_probability)
    return blocks + np.array(key) * (layout.edge // BLOCK_EDGE), states


def holds_tiles(path: str | os.PathLike[str]) -> bool:
    """Whether this is a disk map with something in it."""
    if not is_disk_map(path):
        return False
    with closing(TileStore(path)) as store:
        return store.has_tiles()


@checked
def describe_disk_map(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The facts of a disk map, ready for JSON. Every tile is read, and so checked.

    `bounds` are the lower and upper corner of the occupied voxels, or None when there are none.
    `frame_id` is empty when unknown.
    """
    with closing(TileStore(path)) as store:
        layout, censuses, size = store.layout, store.censuses(), store.size()
    occupied, low, high = 0, np.full(3, np.inf), np.full(3, -np.inf)
    for rows in read_occupied_voxels(path):
        occupied += len(rows)
        low = np.minimum(low, rows[:, :3].min(axis=0, initial=np.inf) - layout.resolution / 2)
        high = np.maximum(high, rows[:, :3].max(axis=0, initial=-np.inf) + layout.resolution / 2)
    return {
        "format": "wayfield voxel map",
        "format_version": FORMAT_VERSION,
        "frame_id": store.frame_id,
        "resolution": layout.resolution,
        "tile_size": round(layout.tile_size, 9),
        "tiles": len(censuses),
        "observed_voxels": Census.total(censuses.values()).observed,
        "occupied_voxels": occupied,
        "occupied_threshold": IwloSettings.occupied_threshold,
        "bounds": np.round([low, high], 6).tolist() if occupied else None,
        "file_bytes": size,
    }
