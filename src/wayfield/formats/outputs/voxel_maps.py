"""A voxel map, open or on disk, in the format that a file's name asks for."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import FileError
from wayfield.formats.io.inputs import expanded, open_unpacked, plain_file
from wayfield.formats.outputs.clouds import CLOUD_SIGNATURES, require_replaceable, save_cloud
from wayfield.formats.outputs.octomap import SIGNATURE, save_octomap
from wayfield.voxels import MapperBackend, is_disk_map, read_occupied_voxels
from wayfield.voxels.reading import read_states, states_of
from wayfield.voxels.store import APPLICATION_ID
from wayfield.voxels.tile import States

_SIGNATURES = CLOUD_SIGNATURES | {".bt": (SIGNATURE,)}


def check_save_path(path: str | os.PathLike[str]) -> None:
    """Raise `FileError` unless saving there would replace nothing but a file of the same kind."""
    signatures = _SIGNATURES.get(Path(path).suffix.lower())
    if signatures is None:
        raise FileError(path, "its name must end in .ply or .pcd, or in .bt for OctoMap")
    require_replaceable(path, signatures)


@contextmanager
def opened_disk_map(path: str) -> Iterator[str | None]:
    """Where a disk map can be read, unpacked if it is compressed; None for another file."""
    # Closing a database's file by hand would drop SQLite's locks on it, so it is asked first.
    if is_disk_map(path):
        yield path
        return
    head = b""
    if not expanded(path).is_dir():
        with open_unpacked(path, on_damage=lambda _: None) as (_, head):
            pass
    if head[68:72] != APPLICATION_ID:
        yield None
        return
    with plain_file(path) as file:
        yield str(file)


class VoxelSource(NamedTuple):
    """Reads a map a tile at a time, as often as it is asked to."""

    resolution: float
    occupied: Callable[[], Iterable[NDArray[np.float64]]]
    states: Callable[[], Iterable[States]]

    @classmethod
    def of(cls, backend: MapperBackend) -> "VoxelSource":
        resolution = backend.get_resolution()
        return cls(resolution, backend.iter_occupied_voxels, partial(states_of, backend))

    @classmethod
    def on_disk(cls, path: str, resolution: float, threshold: float) -> "VoxelSource":
        occupied = partial(read_occupied_voxels, path, threshold)
        return cls(resolution, occupied, partial(read_states, path, threshold))

    def save(self, path: str | os.PathLike[str]) -> int:
        """Return the number of occupied voxels."""
        check_save_path(path)
        if Path(path).suffix.lower() == ".bt":
            return save_octomap(path, self.resolution, self.states())
        return save_cloud(path, self.occupied)
