"""Tells the picture that a driver draws for people, a fan or a disc, from a polar image."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The picture is judged by about this many pixels a side.
_SIDE = 64


def is_cartesian(image: NDArray[Any]) -> bool:
    """Whether all but a sector or a disc is one flat colour, and that shape is filled."""
    height, width = image.shape
    if min(height, width) < _SIDE // 2:
        return False
    rows, columns = (np.linspace(0, size - 1, _SIDE).astype(np.intp) for size in image.shape)
    x, y = columns[None, :] - (width - 1) / 2, rows[:, None]
    for pixels in (image, image[::-1]):
        if pixels[0, 0] == pixels[0, -1]:
            drawn = pixels[rows[:, None], columns] != pixels[0, 0]
            if drawn.mean() > 0.1 and (_is_fan(drawn, x, y) or _is_disc(drawn, x, y)):
                return True
    return False


def _is_fan(drawn: NDArray[np.bool_], x: NDArray[Any], y: NDArray[Any]) -> bool:
    """With its apex in the middle of the first row."""
    angle, radius = np.abs(np.arctan2(x, y)), np.hypot(x, y)
    half, reach = (np.sort(values[drawn])[drawn.sum() * 99 // 100] for values in (angle, radius))
    sector = (angle <= half) & (radius <= reach)
    # Until its sides reach those of the picture, a fan is a wedge. Blanked rows leave that empty.
    wedge = sector & (y * math.tan(half) < x.max())
    apex, sides = wedge & (y * math.tan(half) < x.max() / 2), wedge & (angle > 0.8 * half)
    if half > math.radians(80) or not 0.3 < sector.mean() < 0.9 or not (apex.any() and sides.any()):
        return False
    return all(drawn[part].mean() > 0.5 for part in (sector, apex, sides))


def _is_disc(drawn: NDArray[np.bool_], x: NDArray[Any], y: NDArray[Any]) -> bool:
    """As a scanning sonar's driver draws a whole turn."""
    radius = np.hypot(x / x.max(), 2 * y / y.max() - 1)
    rim = (radius > 0.8) & (radius < 0.95)
    return bool(drawn[radius > 1.05].mean() < 0.02 and drawn[rim].mean() > 0.5)
