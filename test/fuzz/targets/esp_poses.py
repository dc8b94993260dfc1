import math
import struct

from wayfield.devices.esp import PoseDecoder
from wayfield.devices.esp.tracker import Tracker


def seeds(folder):
    times = [*range(5000, 5100, 10), *range(0, 100, 10)]
    return [b"".join(struct.pack("<Bfff4xQ", 0x40, 2.5, t / 1e4, 1, t) for t in times)]


def consume(data, folder):
    decoder, tracker, frames = PoseDecoder(), Tracker(), []
    for at in range(0, len(data), 30):
        frames += (batch := decoder.feed(data[at : at + 30]))
        for motion in tracker.add(batch, at / 2500):
            assert math.isfinite(motion.time + sum(motion.pose) + motion.speed + motion.turn_rate)
    assert frames == PoseDecoder().feed(data)
