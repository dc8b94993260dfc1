"""Worlds that are hard for SLAM, or for a mission. The robot starts at the origin of each."""

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED, Grid

_STEP = 0.05


def _carved(*floors: tuple[float, float, float, float]) -> Grid:
    """Solid, but for these rectangles of left, bottom, right and top."""
    cells = np.round(np.array(floors) / _STEP).astype(int)
    low, high = cells[:, :2].min(axis=0) - 4, cells[:, 2:].max(axis=0) + 4
    solid = np.full((high - low)[::-1], OCCUPIED, dtype=np.int8)
    for left, bottom, right, top in cells - np.tile(low, 2):
        solid[bottom:top, left:right] = FREE
    return Grid(solid, _STEP, Pose2D(*(low * _STEP)))


def _ring(width: float, depth: float) -> list[tuple[float, float, float, float]]:
    """A corridor 2 m wide whose middle runs round a rectangle, which starts at the origin."""
    lanes = [(-1, y - 1, width + 1, y + 1) for y in (0, depth)]
    return lanes + [(x - 1, -1, x + 1, depth + 1) for x in (0, width)]


def corridor() -> Grid:
    """40 m of plain walls: for 16 m the lidar sees neither end."""
    return _carved((-1, -1, 39, 1))


def ring() -> Grid:
    """A plain corridor, 200 m round."""
    return _carved(*_ring(60, 40))


def identical_rooms() -> Grid:
    """24 rooms that are the same to the cell, on both sides of a corridor that forms a ring."""
    floors = _ring(24, 12)
    for x in np.arange(1.5, 22, 3.6):
        for y in (0, 12):
            floors += [(x, y + 1.15, x + 3.4, y + 4.65), (x + 0.5, y, x + 1.5, y + 2)]
            floors += [(x, y - 4.65, x + 3.4, y - 1.15), (x + 0.5, y - 2, x + 1.5, y)]
    return _carved(*floors)


def end_door(seed: int) -> Grid:
    """A corridor of 20 m. Near its far end, a door of 0.7 to 0.9 m leads aside into a room."""
    random, width = np.random.default_rng(seed), (0.7, 0.8, 0.9)[seed % 3]
    x = round(random.uniform(14, 17.8) / _STEP) * _STEP
    wall, half = random.choice([0.1, 0.15, 0.25]), random.choice([0.75, 1.0])
    room = x - 1, half + wall, x + 2, half + wall + 2.5
    return _carved((-1, -half, 19, half), (x, 0, x + width, 2), room)


HARD_WORLDS = {world.__name__: world for world in (identical_rooms, corridor, ring)}
