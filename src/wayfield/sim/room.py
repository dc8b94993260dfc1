"""A furnished room made of boxes, for a depth camera to look at."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED, Grid

CLASS_NAMES = ("chair", "table", "sofa", "bed", "plant", "shelf")

_WALL_HEIGHT, _WALL_THICKNESS = 2.5, 0.15
_PLAN_RESOLUTION = 0.025


@dataclass(frozen=True)
class Box:
    """Its lowest and highest x, y and z, and its label: 0, or i + 1 for class i."""

    low: tuple[float, float, float]
    high: tuple[float, float, float]
    label: int = 0


@dataclass(frozen=True)
class Room:
    """Boxes on an endless floor at z = 0."""

    boxes: tuple[Box, ...]

    def distance(self, points: ArrayLike) -> NDArray[np.float64]:
        """From points (..., 2) to the nearest box, seen from above."""
        xy = np.asarray(points, dtype=np.float64)
        gaps = (np.maximum(box.low[:2] - xy, xy - box.high[:2]).clip(min=0) for box in self.boxes)
        return np.asarray(np.min([np.linalg.norm(gap, axis=-1) for gap in gaps], axis=0))

    def floor_plan(self) -> Grid:
        """What a robot can bump into."""
        low = np.min([box.low[:2] for box in self.boxes], axis=0)
        high = np.max([box.high[:2] for box in self.boxes], axis=0)
        width, height = np.ceil((high - low) / _PLAN_RESOLUTION).astype(int)
        plan = Grid(np.full((height, width), FREE, np.int8), _PLAN_RESOLUTION, Pose2D(*low))
        for box in self.boxes:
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


def _legs(x: float, y: float, height: float) -> list[tuple[float, ...]]:
    return [(a, b, 0, a + 0.05, b + 0.05, height) for a in (0, x - 0.05) for b in (0, y - 0.05)]


# Each piece: its class, its corner in the room, and its parts as two corners each.
_CHAIR = [*_legs(0.46, 0.46, 0.4), (0, 0, 0.4, 0.46, 0.46, 0.46)]
_FURNITURE = (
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
