"""A furnished room made of boxes, for a depth camera to look at."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED, Grid

CLASS_NAMES = ("chair", "table", "sofa", "bed", "plant", "shelf")

_WALL_HEIGHT, _WALL_THICKNESS = 2.5, 0.15
_PLAN_RESOLUTION = 0.025
# A stair's tread and rise, in metres.
_TREAD, _RISE = 0.28, 0.18
# In a generated room, this many metres are clear round the start, and between any two things.
_START_ROOM, _PASSAGE = 0.9, 0.9


@dataclass(frozen=True)
class Box:
    """Its lowest and highest x, y and z, and its label: 0, or i + 1 for class i."""

    low: tuple[float, float, float]
    high: tuple[float, float, float]
    label: int = 0


@dataclass(frozen=True)
class Room:
    """Boxes on an endless floor at z = 0, and `wells` that are cut out of it.

    The steps of a stair well are boxes below the floor.
    """

    boxes: tuple[Box, ...]
    wells: tuple[Box, ...] = ()

    def distance(self, points: ArrayLike) -> NDArray[np.float64]:
        """From points (..., 2) to the nearest box or well, seen from above."""
        xy = np.asarray(points, dtype=np.float64)
        boxes = self.boxes + self.wells
        gaps = (np.maximum(box.low[:2] - xy, xy - box.high[:2]).clip(min=0) for box in boxes)
        return np.asarray(np.min([np.linalg.norm(gap, axis=-1) for gap in gaps], axis=0))

    def floor_plan(self) -> Grid:
        """What a robot can bump into, or fall into."""
        low = np.min([box.low[:2] for box in self.boxes], axis=0)
        high = np.max([box.high[:2] for box in self.boxes], axis=0)
        width, height = np.ceil((high - low) / _PLAN_RESOLUTION).astype(int)
        plan = Grid(np.full((height, width), FREE, np.int8), _PLAN_RESOLUTION, Pose2D(*low))
        for box in self.boxes + self.wells:
            (left, bottom), (right, top) = plan.to_cells([box.low[:2], box.high[:2]]).clip(min=0)
            plan.cells[int(bottom) : math.ceil(top), int(left) : math.ceil(right)] = OCCUPIED
        return plan


def walls(left: float, bottom: float, right: float, top: float) -> tuple[Box, ...]:
    """Four walls around this floor."""
    out, height = _WALL_THICKNESS, _WALL_HEIGHT
    return (
        Box((left - out, bottom - out, 0), (left, top + out, height)),
        Box((right, bottom - out, 0), (right + out, top + out, height)),
        Box((left, bottom - out, 0), (right, bottom, height)),
        Box((left, top, 0), (right, top + out, height)),
    )


def stair_well(left: float, bottom: float, right: float, top: float) -> Room:
    """Stairs that lead down from the left edge."""
    steps = math.ceil((right - left) / _TREAD)
    deepest = -steps * _RISE
    treads = (
        Box((left, bottom, deepest), (left + step * _TREAD, top, -step * _RISE))
        for step in range(1, steps)
    )
    return Room(tuple(treads), (Box((left, bottom, deepest), (right, top, 0)),))


def _legs(x: float, y: float, height: float) -> list[tuple[float, ...]]:
    return [(a, b, 0, a + 0.05, b + 0.05, height) for a in (0, x - 0.05) for b in (0, y - 0.05)]


# Each piece: its class, its corner in the room, and its parts as two corners each.
_CHAIR = [*_legs(0.46, 0.46, 0.4), (0, 0, 0.4, 0.46, 0.46, 0.46)]
_FURNITURE: tuple[tuple[str, tuple[float, float], Sequence[Sequence[float]]], ...] = (
    ("chair", (1.55, -0.25), [*_CHAIR, (0.41, 0, 0.46, 0.46, 0.46, 0.95)]),
    ("chair", (-0.75, -2.1), [*_CHAIR, (0, 0, 0.46, 0.46, 0.05, 0.95)]),
    ("table", (0.75, -1.85), [*_legs(1.1, 0.7, 0.64), (0, 0, 0.64, 1.1, 0.7, 0.7)]),
    ("sofa", (-0.9, 1.85), [(0, 0, 0, 1.9, 0.8, 0.42), (0, 0.6, 0.42, 1.9, 0.8, 0.82)]),
    ("bed", (-3.2, -0.9), [(0, 0, 0, 1.4, 2.0, 0.5), (0, 1.92, 0.5, 1.4, 2.0, 0.9)]),
    ("plant", (2.5, 1.8), [(0.08, 0.08, 0, 0.37, 0.37, 0.4), (0, 0, 0.4, 0.45, 0.45, 1.3)]),
    ("shelf", (-2.5, -2.6), [(0, 0, 0, 1.0, 0.35, 1.8)]),
)


def furnished_room(seed: int = 0) -> Room:
    """6.9 × 5.6 m around the origin. The seed shifts each piece by up to 0.1 m."""
    random = np.random.default_rng(seed)
    boxes = list(walls(-3.42, -2.78, 3.48, 2.82))
    for name, corner, parts in _FURNITURE:
        shift = np.append(corner + random.uniform(-0.1, 0.1, 2), 0)
        for part in parts:
            low, high = (np.reshape(part, (2, 3)) + shift).tolist()
            boxes.append(Box(tuple(low), tuple(high), CLASS_NAMES.index(name) + 1))
    return Room(tuple(boxes))


def generate_room(seed: int = 0) -> Room:
    """A room with an open stair well, and the same furniture in random places.

    The well lies between the origin and a piece of the class `CLASS_NAMES[seed % 6]`. No other
    piece of that class is nearer.
    """
    random, wanted = np.random.default_rng(seed), CLASS_NAMES[seed % len(CLASS_NAMES)]
    while (room := _try_room(random, wanted)) is None:
        pass
    return room


def _try_room(random: np.random.Generator, wanted: str) -> Room | None:
    """It is laid out with the well along x, and then turned."""
    low = -np.asarray(random.uniform((2.6, 2.8), (3.6, 3.6)))
    high = np.asarray(random.uniform((4.4, 2.8), (5.2, 3.6)))
    length, width = random.uniform(1.6, 2.2), random.uniform(0.9, 1.2)
    stairs = _turned(
        stair_well(-length / 2, -width / 2, length / 2, width / 2), int(random.integers(4))
    )
    nearest = random.uniform(_START_ROOM, 1.4)
    stairs = _moved(stairs, nearest - stairs.wells[0].low[0], random.uniform(-0.3, 0.3))
    placed, beyond = [stairs], stairs.wells[0].high[0] + _PASSAGE
    for name, _, parts in sorted(_FURNITURE, key=lambda piece: piece[0] != wanted):
        label = CLASS_NAMES.index(name) + 1
        piece = Room(tuple(Box(_triple(part[:3]), _triple(part[3:]), label) for part in parts))
        for _ in range(200):
            spot = random.uniform(low, high)
            if len(placed) == 1:
                spot = random.uniform((beyond, -1.0), (beyond + 1.0, 1.0))
            moved = _moved(_turned(piece, int(random.integers(4))), *spot)
            first, last = _bounds(moved)
            is_nearer = name == wanted and moved.distance((0, 0)) < placed[-1].distance((0, 0))
            if (
                (first >= low).all()
                and (last <= high).all()
                and moved.distance((0, 0)) > _START_ROOM
                and not (is_nearer and len(placed) > 1)
                and all(_gap(moved, other) > _PASSAGE for other in placed)
            ):
                placed.append(moved)
                break
        else:
            return None
    boxes = itertools.chain(walls(*low, *high), *(piece.boxes for piece in placed))
    return _turned(Room(tuple(boxes), stairs.wells), int(random.integers(4)))


def _triple(values: Iterable[float]) -> tuple[float, float, float]:
    x, y, z = map(float, values)
    return x, y, z


def _mapped(room: Room, move: Callable[[float, float], tuple[float, float]]) -> Room:
    def moved(box: Box) -> Box:
        low, high = np.sort([(*move(x, y), z) for x, y, z in (box.low, box.high)], axis=0)
        return Box(_triple(low), _triple(high), box.label)

    return Room(tuple(map(moved, room.boxes)), tuple(map(moved, room.wells)))


def _moved(room: Room, dx: float, dy: float) -> Room:
    return _mapped(room, lambda x, y: (x + dx, y + dy))


def _turned(room: Room, quarters: int) -> Room:
    return _mapped(room, lambda x, y: ((x, y), (-y, x), (-x, -y), (y, -x))[quarters])


def _bounds(room: Room) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    corners = np.array([end[:2] for box in room.boxes + room.wells for end in (box.low, box.high)])
    return corners.min(axis=0), corners.max(axis=0)


def _gap(one: Room, other: Room) -> float:
    (low, high), (other_low, other_high) = _bounds(one), _bounds(other)
    return math.hypot(*np.maximum(low - other_high, other_low - high).clip(min=0))
