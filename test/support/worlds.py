"""Small worlds drawn in metres, and messages about them."""

import math

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.scans import Scan


def paint(grid, value, left, bottom, right, top):
    """Set the cells whose centres lie in a rectangle of the world."""
    x, y = np.moveaxis(grid.centres(np.moveaxis(np.indices(grid.cells.shape)[::-1], 0, -1)), -1, 0)
    grid.cells[(left < x) & (x < right) & (bottom < y) & (y < top)] = value
    return grid


def filled(width, height, value=0, origin=(0, 0, 0), resolution=0.05):
    shape = round(height / resolution), round(width / resolution)
    return Grid(np.full(shape, value, dtype=np.int8), resolution, Pose2D(*origin))


def room(width, height, *blocks):
    """Free from (0, 0) to (width, height), with walls round it and solid blocks in it."""
    grid = paint(filled(width + 0.4, height + 0.4, 100, (-0.2, -0.2, 0)), 0, 0, 0, width, height)
    for block in blocks:
        paint(grid, 100, *block)
    return grid


def box_ranges(x, y, angles, half=2.02):
    """Exact ranges from (x, y) to the walls of a square room round the origin."""
    cos, sin = np.cos(angles), np.sin(angles)
    with np.errstate(divide="ignore"):
        return np.minimum(
            abs((half * np.sign(cos + 1e-30) - x) / cos),
            abs((half * np.sign(sin + 1e-30) - y) / sin),
        )


def box_scan(pose=(0, 0, 0), beams=720, **more):
    step = math.tau / beams
    ranges = box_ranges(pose[0], pose[1], pose[2] - math.pi + step * np.arange(beams))
    return Scan(ranges, -math.pi, step, 0.1, 12.0, **more)


def points_of(grid, value):
    return grid.centres(np.argwhere(grid.cells == value)[:, ::-1])
