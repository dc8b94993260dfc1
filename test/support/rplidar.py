"""A room with exact answers, streams of it, and a plain twin of the capsule decoder."""

import itertools
import math
import struct

import numpy as np

from wayfield.devices.rplidar import Answer
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.sim import World
from wayfield.sim.rplidar_frames import STREAMS, encode

# Left, right, bottom and top wall: no mirror or turn about the origin leaves the room the same.
WALLS = (-1.0, 3.0, -1.5, 2.0)


def room(walls=WALLS, blocks=()):
    left, right, bottom, top = walls
    cells = np.zeros((round((top - bottom) / 0.05), round((right - left) / 0.05)), dtype=np.int8)
    for x0, x1, y0, y1 in blocks:
        rows = slice(round((y0 - bottom) / 0.05), round((y1 - bottom) / 0.05))
        cells[rows, round((x0 - left) / 0.05) : round((x1 - left) / 0.05)] = 100
    return World(Grid(cells, 0.05, Pose2D(left, bottom)))


def wall_gaps(bearings, ranges, walls=WALLS):
    """How far each return, seen from the origin, lies from the room's outline."""
    x, y = ranges * np.cos(bearings), ranges * np.sin(bearings)
    return abs(np.max([walls[0] - x, x - walls[1], walls[2] - y, y - walls[3]], axis=0))


def oval(degrees):
    """Millimetres to a smooth, lopsided outline."""
    return 2500 + 900 * np.sin(np.radians(degrees)) + 300 * np.cos(np.radians(2 * degrees))


def stream(answer, turns, samples=800, measure=oval):
    per_frame = STREAMS[answer].samples
    count = int(turns * samples) // per_frame * per_frame
    return encode(answer, 200.1 + np.arange(count + 1) * 360 / samples, measure, first=True)


def _major(code):
    for floor, base, shift in ((3328, 16384, 4), (1792, 4096, 3), (1280, 2048, 2), (512, 512, 1)):
        if code >= floor:
            return base + ((code - floor) << shift), shift
    return code, 0


def _ultra(capsule, successor):
    cabins = struct.unpack_from("<33I", capsule + successor[4:8], 4)
    for cabin, later in itertools.pairwise(cabins):
        own, following = _major(cabin & 0xFFF), _major(later & 0xFFF)
        distances = [own[0]]
        for bits, (base, shift) in (
            (cabin >> 12 & 1023, own if own[0] else following),
            (cabin >> 22, following),
        ):
            delta = bits - 1024 if bits >= 512 else bits
            distances.append(0 if delta in (-512, 511) else max(base + delta * 2**shift, 0))
        for mm in distances:
            k = 98361 // (4 * mm) if mm else 0
            offset = 7.5 if mm < 50 else 8 - math.degrees((64 * k + k**3 // 98304) / 65536)
            yield offset, mm, 188 * (mm > 0)


def _cabins(answer, capsule, successor):
    if answer == Answer.ULTRA:
        yield from _ultra(capsule, successor)
    elif answer == Answer.DENSE:
        yield from ((0, mm, 188 * (mm > 0)) for mm in struct.unpack_from("<40H", capsule, 4))
    else:
        for a, b, c in struct.iter_unpack("<HHB", capsule[4 if answer == Answer.EXPRESS else 10 :]):
            for word, nibble in ((a, c % 16), (b, c // 16)):
                if answer == Answer.EXPRESS:
                    yield (word % 4 * 16 + nibble) / 8, word // 4, 188 * (word >= 4)
                else:
                    scale = word % 4
                    quality, f = divmod((word + 65536 * nibble) // 4, 2 ** (10 + scale))
                    mm = (2 * f, 2046 + 3 * f, 8187 + 4 * f, 24567 + 5 * f)[scale]
                    yield 0, mm, quality * 2**scale


def plain_capsule(answer, capsule, successor):
    """Each sample's degrees, millimetres and quality."""
    at = 8 if answer == Answer.ULTRA_DENSE else 2
    start, end = (struct.unpack_from("<H", c, at)[0] % 32768 / 64 for c in (capsule, successor))
    cabins = list(_cabins(answer, capsule, successor))
    return [
        ((start + (end - start) % 360 * k / len(cabins) - offset) % 360, mm, quality)
        for k, (offset, mm, quality) in enumerate(cabins)
    ]
