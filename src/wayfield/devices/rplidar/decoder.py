"""A stream of bytes to whole turns."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.devices.rplidar.frames import FORMATS, MAX_WOBBLE, Framer
from wayfield.errors import InputError

# The fastest device, at its slowest, puts 6,400 samples in a turn. More means a stalled rotor.
MAX_TURN_SAMPLES = 32_768

# Bytes decoded at once, which bounds the memory that one large `feed` needs.
_BATCH = 16_384


@dataclass(frozen=True, eq=False)
class Turn:
    """One turn's samples, in the order taken and in the device's own units.

    `angles` are degrees clockwise, 0 to 360. `distances` are millimetres, 0 for no return.
    `qualities` are 0 to 255. `times` are seconds since the stream began, by counting samples.
    """

    angles: NDArray[np.float64]
    distances: NDArray[np.float64]
    qualities: NDArray[np.uint8]
    times: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.angles)


@checked
class Decoder:
    """Decodes the bytes that follow a scan's reply. No bytes can make it raise.

    `answer` is the reply's type, and `sample_time` the mode's seconds a sample. A turn holds the
    samples from the angle `cut` round to it again; the part before the first cut is left out. The
    device's own start flag is not used: on the A series it comes up to 9° early.
    """

    def __init__(self, answer: int, sample_time: float, cut: float = 0.0) -> None:
        if answer not in FORMATS:
            raise InputError(f"samples of type {answer:#x} are not supported")
        if not (0 < sample_time < math.inf and math.isfinite(cut)):
            raise InputError(f"a sample time of {sample_time} s and a cut at {cut}° are not usable")
        self._framer = Framer(answer)
        self.frame_size, samples, _ = FORMATS[answer]
        self._cut = cut % 360
        self._times_in_frame = np.arange(samples) * sample_time
        self._byte_time = sample_time * samples / self.frame_size
        self._bytes = 0
        # Laps count passes of the cut. `_open` is the lap being gathered, `_lap` the newest's.
        self._open, self._lap = 1, 0
        self._phase: float | None = None
        # Columns of lap, angle, distance, quality and time.
        self._held: list[NDArray[np.float64]] = []
        self._held_count = 0

    @property
    def lost_bytes(self) -> int:
        """How many bytes were part of no usable frame."""
        return self._framer.lost_bytes

    @property
    def time(self) -> float:
        """How far the stream has come, on the clock of `Turn.times`."""
        return self._bytes * self._byte_time

    def feed(self, data: bytes) -> list[Turn]:
        """The turns that these bytes complete. Any split of a stream gives the same turns."""
        self._bytes += len(data)
        turns = []
        for at in range(0, len(data), _BATCH):
            starts, fields = self._framer.feed(data[at : at + _BATCH])
            if len(starts):
                samples = np.empty((5, *fields.shape[1:]))
                samples[1:4] = fields
                samples[4] = starts[:, None] * self._byte_time + self._times_in_frame
                turns += self._gather(samples.reshape(5, -1))
        return turns

    def _gather(self, samples: NDArray[np.float64]) -> list[Turn]:
        phases = samples[1] - self._cut
        phases -= 360 * np.floor(phases / 360)
        previous = phases[0] if self._phase is None else self._phase
        steps = phases - np.concatenate(([previous], phases[:-1]))
        # A wobble goes back. Anything else goes forward, however far: bytes were lost.
        laps = self._lap - np.floor((steps + MAX_WOBBLE) / 360).cumsum()
        self._phase, self._lap, samples[0] = float(phases[-1]), int(laps[-1]), laps

        # A lap is whole once no wobble can lead back into it.
        whole = np.maximum.accumulate(laps - (phases <= MAX_WOBBLE))
        turns, at = [], 0
        while (end := int(np.searchsorted(whole, self._open + 1))) < len(whole):
            self._hold(samples[:, at:end])
            at = end
            turns += self._close()
        self._hold(samples[:, at:])
        return turns

    def _hold(self, samples: NDArray[np.float64]) -> None:
        if samples.size and samples[0].min() < self._open:
            samples = samples.compress(samples[0] >= self._open, axis=1)
        if samples.size:
            self._held.append(samples)
            self._held_count += samples.shape[1]
        if self._held_count > MAX_TURN_SAMPLES:
            self._held.clear()

    def _close(self) -> list[Turn]:
        held = np.concatenate([np.empty((5, 0)), *self._held], axis=1)
        _, angles, distances, qualities, times = held.compress(held[0] == self._open, axis=1)
        self._open, self._held, self._held_count = self._open + 1, [], 0
        self._hold(held)
        return [Turn(angles, distances, qualities.astype(np.uint8), times)] if len(angles) else []
