"""The picture of a map with the trajectory that made it."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wayfield.grid import Grid
from wayfield.render.overlay import BLUE, GREEN, ORANGE, Overlay, Viewport


def draw_trajectory(
    grid: Grid, points: NDArray[np.float64], loops: NDArray[np.float64], caption: str
) -> Image.Image:
    """The start is green, the trajectory blue, and each of N × 2 × 2 `loops` orange."""
    overlay = Overlay(Viewport(grid, 1600), grid)
    overlay.line(points, BLUE, 1)
    for ends in loops:
        overlay.line(ends, ORANGE, 3)
        overlay.disc(ends[1], 0.0, ORANGE)
    overlay.disc(points[0], 0.0, GREEN)
    return overlay.finish(caption)
