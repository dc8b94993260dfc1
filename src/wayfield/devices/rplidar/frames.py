"""The 5-byte node and the four capsules, in a stream with bytes dropped, added and flipped."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.devices.rplidar import _frames
from wayfield.devices.rplidar.protocol import Answer
from wayfield.errors import InputError

# Degrees by which neighbouring samples can differ, either way. A triangulating lidar corrects each
# angle by its distance, which comes to 28° between the nearest target and the farthest.
MAX_WOBBLE = 30


class Format(NamedTuple):
    """A frame's bytes, its samples, and the place of its angle."""

    size: int
    samples: int
    angle_at: int


FORMATS: dict[int, Format] = {
    Answer.STANDARD: Format(5, 1, 1),
    Answer.EXPRESS: Format(84, 32, 2),
    Answer.DENSE: Format(84, 40, 2),
    Answer.ULTRA: Format(132, 96, 2),
    Answer.ULTRA_DENSE: Format(170, 64, 8),
}


def unpack(answer: int, stream: bytes, starts: NDArray[np.intp]) -> NDArray[np.float64]:
    """Degrees, millimetres and qualities of the frames at `starts`, as `[field, frame, sample]`."""
    size, samples, angle_at = FORMATS[answer]
    starts = np.ascontiguousarray(starts, dtype=np.intp)
    # A capsule needs the one after it.
    last = len(stream) - size * (1 if answer == Answer.STANDARD else 2)
    if len(starts) and not 0 <= starts.min() <= starts.max() <= last:
        raise InputError(f"a frame does not lie within the {len(stream)} bytes")
    fields = np.empty((3, len(starts), samples))
    _frames.unpack(answer, stream, starts, size, angle_at, fields)
    return fields


class Framer:
    """Decides on a byte only once all that bears on it has come, so a split changes nothing.

    A capsule counts when it and the next have their checksums. Nodes have none: one counts when
    it and the next two have their check bits and neighbouring angles, or the next eight after a
    loss. So less than two capsules, or nine nodes, is held back.
    """

    def __init__(self, answer: int) -> None:
        self.lost_bytes = 0
        self._answer = answer
        self._held = b""
        self._position = 0
        self._in_step = True

    def feed(self, data: bytes) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """Each new frame's place in the whole stream, and the samples as `unpack` gives them."""
        size, _, angle_at = FORMATS[self._answer]
        stream = self._held + data
        starts = np.empty(len(stream) // size, dtype=np.intp)
        if self._answer == Answer.STANDARD:
            count, used, self._in_step = _frames.find_nodes(
                stream, self._in_step, MAX_WOBBLE * 64, starts
            )
        else:
            count, used = _frames.find_capsules(stream, size, angle_at, starts)
        found = self._position + starts[:count], unpack(self._answer, stream, starts[:count])
        self._held, self._position = stream[used:], self._position + used
        self.lost_bytes += used - count * size
        return found
