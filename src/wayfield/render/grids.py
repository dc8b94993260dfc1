"""A grid as a picture."""

import numpy as np
from PIL import Image

from wayfield.grid import Grid

UNKNOWN_COLOUR = (200, 206, 214)
FREE_COLOUR = (255, 255, 255)
OCCUPIED_COLOUR = (30, 36, 48)

# Indexed by a cell as an unsigned byte.
_PALETTE = np.full((256, 3), UNKNOWN_COLOUR, dtype=np.uint8)
_PALETTE[:101] = np.linspace(FREE_COLOUR, OCCUPIED_COLOUR, 101).round()


def grid_image(grid: Grid) -> Image.Image:
    """One pixel for each cell, with the grid's y axis up. It is a palette image."""
    image = Image.fromarray(grid.cells[::-1].view(np.uint8))
    image.putpalette(_PALETTE.tobytes())
    return image
