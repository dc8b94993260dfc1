"""`maps_history.npy`: the global map at each step, and beside it what its axes mean."""

import json
import struct
from pathlib import Path

import numpy as np

from wayfield.errors import FileError
from wayfield.formats.io.atomic import atomic_write
from wayfield.semantic import SemanticMap

VERSION = 1

# NPY 1.0. The header is padded to a fixed size, so that it can be rewritten as the array grows.
_MAGIC = b"\x93NUMPY\x01\x00"
_HEADER_BYTES = 128


class HistoryWriter:
    """Appends to a new float32 array `[step, channel, y, x]`, and holds none of it in memory.

    A step is counted in the header only once it is written, so the file opens whenever the
    process is killed. `path` must not exist.
    """

    def __init__(self, path: Path, semantic_map: SemanticMap, frame: str) -> None:
        self.path, self.steps = path, 0
        self._shape = semantic_map.channels.shape
        layout = semantic_map.layout
        description = {
            "version": VERSION,
            "frame_id": frame,
            "resolution": layout.resolution,
            "origin": [layout.origin.x, layout.origin.y],
            "fusion": semantic_map.settings.fusion,
            "channels": semantic_map.settings.channel_names,
        }
        try:
            with path.open("xb") as stream:
                stream.write(self._header(0))
        except OSError as error:
            raise FileError(path, error) from error
        with atomic_write(path.with_suffix(".json")) as sidecar:
            sidecar.write(json.dumps(description, indent=2, ensure_ascii=False).encode() + b"\n")

    def append(self, semantic_map: SemanticMap) -> None:
        channels = semantic_map.channels.astype("<f4", copy=False)
        start = _HEADER_BYTES + self.steps * channels.nbytes
        try:
            with self.path.open("r+b") as stream:
                stream.truncate(start)
                # Empty rows are left as holes, which take no room on most file systems.
                for index, channel in enumerate(channels):
                    if len(rows := np.flatnonzero(channel.any(axis=1))):
                        stream.seek(start + index * channel.nbytes + rows[0] * channel[0].nbytes)
                        stream.write(channel[rows[0] : rows[-1] + 1].data)
                stream.truncate(start + channels.nbytes)
                stream.seek(0)
                stream.write(self._header(self.steps + 1))
        except OSError as error:
            raise FileError(self.path, error) from error
        self.steps += 1

    def _header(self, steps: int) -> bytes:
        text = f"{{'descr': '<f4', 'fortran_order': False, 'shape': {(steps, *self._shape)}, }}"
        size = _HEADER_BYTES - len(_MAGIC) - 2
        return _MAGIC + struct.pack("<H", size) + text.ljust(size - 1).encode() + b"\n"
