"""Generated buildings: rooms along a corridor, with doors and furniture."""

import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED, Grid
from wayfield.grid.grid import Cells

RESOLUTION = 0.05
MIN_SIDE, MAX_SIDE = 8.0, 500.0

# Lengths in cells.
_WALL = 3
_CORRIDOR = 34
_DOOR = (20, 26)
_ROOM = (60, 110)
_GANGWAY = 21


class _Box(NamedTuple):
    left: int
    bottom: int
    right: int
    top: int

    def grown(self, margin: int) -> "_Box":
        return _Box(
            self.left - margin, self.bottom - margin, self.right + margin, self.top + margin
        )

    def meets(self, other: "_Box") -> bool:
        return (
            self.left < other.right
            and other.left < self.right
            and self.bottom < other.top
            and other.bottom < self.top
        )

    def fill(self, cells: Cells, value: int) -> None:
        cells[self.bottom : self.top, self.left : self.right] = value


def generate_building(seed: int = 0, size: tuple[float, float] | None = None) -> Grid:
    """A floor plan whose origin (0, 0) lies at one end of a corridor, a good place to start.

    `size` is its width and depth in metres; by default the seed picks 180 to 290 m².
    """
    dice = random.Random(seed)
    size = size or (dice.uniform(16, 21), dice.uniform(11.5, 14))
    if not all(MIN_SIDE <= side <= MAX_SIDE for side in size):
        raise InputError(f"a building's sides must be {MIN_SIDE:g} to {MAX_SIDE:g} m, not {size}")
    width, depth = (round(side / RESOLUTION) for side in size)
    cells = np.full((depth, width), OCCUPIED, dtype=np.int8)
    wings = max(1, depth // 230)
    corridors = [
        _build_wing(cells, _Box(_WALL, low + _WALL, width - _WALL, high), dice)
        for low, high in pairwise(np.linspace(0, depth - _WALL, wings + 1).astype(int).tolist())
    ]
    first = corridors[0]
    _Box(first.left, first.bottom, first.left + _CORRIDOR, corridors[-1].top).fill(cells, FREE)
    x, y = first.left + _CORRIDOR // 2, first.bottom + _CORRIDOR // 2
    return Grid(cells, RESOLUTION, Pose2D(-x * RESOLUTION, -y * RESOLUTION))


def _build_wing(cells: Cells, wing: _Box, dice: random.Random) -> _Box:
    """Carve a corridor with a row of rooms on either side, and return the corridor."""
    spare = wing.top - wing.bottom - _CORRIDOR
    low = wing.bottom + round(spare * dice.uniform(0.42, 0.58))
    corridor = _Box(wing.left, low, wing.right, low + _CORRIDOR)
    corridor.fill(cells, FREE)
    for bottom, top, wall in (
        (wing.bottom, corridor.bottom - _WALL, corridor.bottom - _WALL),
        (corridor.top + _WALL, wing.top, corridor.top),
    ):
        rooms = [_Box(left, bottom, right, top) for left, right in _partition(wing, dice)]
        doors = []
        for index, room in enumerate(rooms):
            # Some rooms are reached only through their neighbour, and some through both doors.
            through_neighbour = index > 0 and dice.random() < 0.35
            if through_neighbour:
                y, height = _place_door(bottom, top, dice)
                doors.append(_Box(room.left - _WALL, y, room.left, y + height))
            if not through_neighbour or dice.random() < 0.4:
                x, breadth = _place_door(room.left, room.right, dice)
                doors.append(_Box(x, wall, x + breadth, wall + _WALL))
        for opening in (*rooms, *doors):
            opening.fill(cells, FREE)
        for room in rooms:
            _furnish(cells, room, doors, dice)
    return corridor


def _partition(wing: _Box, dice: random.Random) -> list[tuple[int, int]]:
    spans, left = [], wing.left
    while wing.right - left > _ROOM[1] + _ROOM[0] // 3:
        right = min(left + dice.randint(*_ROOM), wing.right - _ROOM[0])
        spans.append((left, right))
        left = right + _WALL
    return [*spans, (left, wing.right)]


def _place_door(low: int, high: int, dice: random.Random) -> tuple[int, int]:
    breadth = dice.randint(*_DOOR)
    return dice.randint(low + 4, high - 4 - breadth), breadth


def _furnish(cells: Cells, room: _Box, doors: list[_Box], dice: random.Random) -> None:
    """Cupboards stand against walls; tables and pillars stand free, with a gangway round them."""
    taken = list(doors)
    for _ in range(12):
        kind = dice.choice(("cupboard", "cupboard", "table", "table", "pillar"))
        long, short = {
            "cupboard": (dice.randint(16, 36), dice.randint(8, 13)),
            "table": (dice.randint(20, 32), dice.randint(14, 18)),
            "pillar": (9, 9),
        }[kind]
        along_x = dice.random() < 0.5
        width, depth = (long, short) if along_x else (short, long)
        space = room if kind == "cupboard" else room.grown(-_GANGWAY)
        if space.right - space.left < width or space.top - space.bottom < depth:
            continue
        xs, ys = (space.left, space.right - width), (space.bottom, space.top - depth)
        x = dice.choice(xs) if kind == "cupboard" and not along_x else dice.randint(*xs)
        y = dice.choice(ys) if kind == "cupboard" and along_x else dice.randint(*ys)
        piece = _Box(x, y, x + width, y + depth)
        if not any(piece.grown(_GANGWAY).meets(other) for other in taken):
            taken.append(piece)
            _draw(cells[y : y + depth, x : x + width], kind)


def _draw(patch: Cells, kind: str) -> None:
    if kind == "table":
        patch[:: patch.shape[0] - 1, :: patch.shape[1] - 1] = OCCUPIED
    elif kind == "pillar":
        offsets = np.indices(patch.shape) - (len(patch) - 1) / 2
        patch[np.hypot(*offsets) <= len(patch) / 2] = OCCUPIED
    else:
        patch[:] = OCCUPIED
