"""Sound Metrics' `.aris` files: a header, then frames of one size, each with its own header."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from wayfield.errors import InputError
from wayfield.formats.io.inputs import read_exactly
from wayfield.voxels.detection import check_size
from wayfield.voxels.measurements import Ping

SIGNATURE = b"DDF\5"
_HEADER_BYTES = 1024
# Several of the largest frames.
_SEARCH_BYTES = 1 << 22
# Version, PingMode, SamplePeriod, SoundSpeed, SamplesPerBeam, SampleStartDelay, LargeLens and
# ReorderedSamples. The times are in microseconds.
_FRAME = struct.Struct("<12x4s420xI12xI8xfI4xII32xI")
_BEAMS_BY_PING_MODE = dict(enumerate([48] * 2 + [96] * 3 + [64] * 3 + [128] * 4, start=1))
# By the beams and the telephoto lens: a beam lies at a·u + b·u³ degrees, with u from -1 on the
# right to 1 on the left. These fit the maker's measured beams to 0.15°.
_LENSES = {
    (48, False): (15.879, -2.384),
    (96, False): (16.135, -2.404),
    (64, False): (15.024, -0.128),
    (128, False): (15.145, -0.125),
    (48, True): (7.522, -0.179),
    (96, True): (7.603, -0.180),
}


def read_frames(stream: BinaryIO) -> Iterator[Ping | InputError]:
    """The first sound frame settles the size of all, as the file's own header may be unfinished."""
    start = read_exactly(stream, 2 * _HEADER_BYTES, "its first header")
    start += stream.read(_SEARCH_BYTES)
    # A frame has the signature too, after 12 bytes.
    first = start.find(SIGNATURE, _HEADER_BYTES + 12, -_FRAME.size) - 12
    _, mode, _, _, bins, *_ = _FRAME.unpack_from(start, max(first, _HEADER_BYTES))
    if mode not in _BEAMS_BY_PING_MODE:
        raise InputError(f"its ping mode is {mode}, but must be from 1 to 12")
    beams = _BEAMS_BY_PING_MODE[mode]
    check_size(bins, beams)
    stream.seek(_HEADER_BYTES)
    while frame := stream.read(_HEADER_BYTES + bins * beams):
        try:
            yield _ping(frame, bins, beams)
        except InputError as error:
            yield error


def _ping(frame: bytes, bins: int, beams: int) -> Ping:
    if len(frame) < _HEADER_BYTES + bins * beams:
        raise InputError("the file is truncated: it ends inside a frame")
    signature, mode, period, speed, own_bins, delay, lens, ordered = _FRAME.unpack_from(frame)
    if (signature, own_bins, _BEAMS_BY_PING_MODE.get(mode)) != (SIGNATURE, bins, beams):
        raise InputError("a frame's header is damaged")
    if not ordered:
        raise InputError("a frame's samples are still in the order of the sonar's channels")
    linear, cubic = _LENSES.get((beams, lens == 1), _LENSES[beams, False])
    across, metres = np.linspace(-1, 1, beams), 1e-6 * speed / 2
    geometry = {
        "bearings": tuple(np.radians(linear * across + cubic * across**3).tolist()),
        "range_start": delay * metres,
        "max_range": (delay + bins * period) * metres,
    }
    return Ping(np.frombuffer(frame, np.uint8, offset=_HEADER_BYTES).reshape(bins, beams), geometry)
