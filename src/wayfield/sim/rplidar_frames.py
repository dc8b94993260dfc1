"""Samples as an RPLIDAR sends them. It shares no code with the decoder that it tests."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.devices.rplidar import Answer

Array = NDArray[Any]
# Millimetres, 0 for no return, at angles in degrees. A second call must measure the same.
Measure = Callable[[Array], Array]

_QUALITY = 47


class Stream(NamedTuple):
    """A type of frame: its bytes, its samples, and how those are packed."""

    size: int
    samples: int
    pack: Callable[[Array, Measure], Array]


def encode(answer: int, rotor: Array, measure: Measure, *, first: bool = False) -> bytes:
    """Whole frames of samples, taken at the rotor's rising angles in degrees.

    `rotor` holds one more angle than is sent, that of the next frame's first sample.
    """
    stream = STREAMS[answer]
    body = stream.pack(rotor, measure).reshape((len(rotor) - 1) // stream.samples, -1)
    if answer == Answer.STANDARD:
        return body.tobytes()
    start = np.rint(rotor[: -1 : stream.samples] * 64).astype(np.int64) % (360 * 64)
    start[0] |= first << 15
    frames = np.zeros((len(body), stream.size), dtype=np.uint8)
    frames[:, -body.shape[1] - 2 :] = np.hstack((_bytes(start, 2), body))
    checksum = np.bitwise_xor.reduce(frames, axis=1)
    frames[:, 0], frames[:, 1] = 0xA0 | checksum & 15, 0x50 | checksum >> 4
    return frames.tobytes()


def _bytes(values: Array, size: int) -> Array:
    """Each value as a row of little-endian bytes."""
    return (values.astype(np.int64).reshape(-1, 1) >> 8 * np.arange(size) & 255).astype(np.uint8)


def _units(millimetres: Array, limit: int) -> Array:
    whole = np.rint(millimetres).astype(np.int64)
    return np.where(whole <= limit, whole, 0)


def _pairs(values: Array) -> Array:
    """20-bit values in cabins of two words and a byte of their top nibbles."""
    a, b = values[0::2], values[1::2]
    return np.hstack((_bytes(a, 2), _bytes(b, 2), _bytes(a >> 16 | b >> 16 << 4, 1)))


def _nodes(rotor: Array, measure: Measure) -> Array:
    quarters = _units(4 * measure(rotor)[:-1], 0xFFFF)
    # The nudge keeps a sample that falls on 0° from being rounded into neither turn.
    starts = (rotor[:-1] + 1e-6) % 360 < np.diff(rotor)
    flags = (quarters > 0) * _QUALITY << 2 | np.where(starts, 1, 2)
    angles = np.rint(rotor[:-1] * 64).astype(np.int64) % (360 * 64)
    return np.hstack((_bytes(flags, 1), _bytes(angles << 1 | 1, 2), _bytes(quarters, 2)))


def _express(rotor: Array, measure: Measure) -> Array:
    # In 1/8°. Real devices look 5° to 7° behind their rotor.
    offset = 45
    distances = _units(measure(rotor - offset / 8)[:-1], 0x3FFF)
    return _pairs(distances << 2 | offset >> 4 | (offset & 15) << 16)


def _dense(rotor: Array, measure: Measure) -> Array:
    return _bytes(_units(measure(rotor)[:-1], 0xFFFF), 2)


def _parallax(millimetres: Array) -> Array:
    k = 98361 // (4 * np.maximum(millimetres, 50))
    return np.where(millimetres < 50, 7.5, 8 - np.degrees((64 * k + k**3 // 98304) / 65536))


def _ultra(rotor: Array, measure: Measure) -> Array:
    # Where a sample looks depends on its distance. At an edge the two never settle: no return.
    distances = np.zeros(len(rotor), dtype=np.int64)
    for _ in range(3):
        offsets = _parallax(distances)
        distances = _units(measure(rotor - offsets), 28_000)
    distances[abs(_parallax(distances) - offsets) > 0.1] = 0

    floors, codes = np.array([0, 512, 2048, 4096, 16384]), np.array([0, 512, 1280, 1792, 3328])
    shifts = np.digitize(distances[::3], floors) - 1
    steps = distances[::3] - floors[shifts] >> shifts
    majors = floors[shifts] + (steps << shifts)
    here, later = np.arange(len(majors) - 1), np.arange(1, len(majors))

    def delta(values: Array, base: Array) -> Array:
        change = np.rint((values - majors[base]) / 2.0 ** shifts[base]).astype(np.int64)
        return np.where((values > 0) & (abs(change) < 511), change, 511) & 1023

    second = delta(distances[1::3], np.where(majors[:-1] > 0, here, later))
    return _bytes(
        (codes[shifts] + steps)[:-1] | second << 12 | delta(distances[2::3], later) << 22, 4
    )


def _ultra_dense(rotor: Array, measure: Measure) -> Array:
    distances = _units(measure(rotor)[:-1], 65_000)
    floors = np.array([0, 2046, 8187, 24567])
    scales = np.digitize(distances, floors) - 1
    steps = np.rint((distances - floors[scales]) / (2 + scales)).astype(np.int64)
    quality = (distances > 0) * _QUALITY << 2 >> scales
    return _pairs(scales | steps << 2 | quality << 12 + scales)


STREAMS: dict[int, Stream] = {
    Answer.STANDARD: Stream(5, 1, _nodes),
    Answer.EXPRESS: Stream(84, 32, _express),
    Answer.DENSE: Stream(84, 40, _dense),
    Answer.ULTRA: Stream(132, 96, _ultra),
    Answer.ULTRA_DENSE: Stream(170, 64, _ultra_dense),
}
