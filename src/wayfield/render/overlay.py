"""A map with paths, marks and a caption drawn over it, in world coordinates."""

import math

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from wayfield.geometry import Pose2D
from wayfield.grid import UNKNOWN, Grid
from wayfield.render.grids import OCCUPIED_COLOUR, UNKNOWN_COLOUR, grid_image

Colour = tuple[int, int, int]
BLUE, GREEN, ORANGE, WHITE = (33, 102, 214), (22, 163, 96), (238, 118, 24), (255, 255, 255)
PINK, RED, GREY = (214, 110, 170), (214, 40, 40), (120, 126, 140)

_CAPTION_HEIGHT = 30
# Marks are drawn this many times larger and then reduced, which smooths their edges.
_FINE = 2


class Viewport:
    """The part of a grid that is known, with a margin, at up to `size` pixels across."""

    def __init__(self, grid: Grid, size: int) -> None:
        known = grid.cells != UNKNOWN
        columns, rows = (np.flatnonzero(known.any(axis=axis) | ~known.any()) for axis in (0, 1))
        margin = 2 + max(np.ptp(columns), np.ptp(rows)) // 40
        width, height = np.ptp(columns) + 1 + 2 * margin, np.ptp(rows) + 1 + 2 * margin
        scale = float(size / max(width, height))
        scale = math.floor(scale) if scale >= 1 else scale
        corner = (np.array([columns[0], rows[0]]) - margin) * grid.resolution
        self.origin = grid.origin @ Pose2D(*corner)
        self.pixels_a_metre = float(scale / grid.resolution)
        self.size = max(round(width * scale), 1), max(round(height * scale), 1)


class Overlay:
    """One picture of a grid, which has the heading of the view's."""

    def __init__(self, view: Viewport, grid: Grid) -> None:
        self._view = view
        self._image = Image.new("RGB", (view.size[0] * _FINE, view.size[1] * _FINE), UNKNOWN_COLOUR)
        (left, bottom), _, (right, top), _ = self._pixels(grid.corners())
        size = max(round(right - left), 1), max(round(bottom - top), 1)
        method = Image.NEAREST if size[0] >= grid.width else Image.BOX  # type: ignore[attr-defined]
        self._image.paste(
            grid_image(grid).convert("RGB").resize(size, method), (round(left), round(top))
        )
        self._draw = ImageDraw.Draw(self._image)

    def line(self, points: ArrayLike, colour: Colour, width: int = 2) -> None:
        pixels = [(x, y) for x, y in self._pixels(points)]
        if len(pixels) > 1:
            self._draw.line(pixels, fill=colour, width=width * _FINE)

    def disc(self, point: ArrayLike, radius: float, colour: Colour) -> None:
        """`radius` is in metres, but the disc is never too small to see."""
        [(x, y)] = self._pixels(point)
        r = max(radius * self._view.pixels_a_metre, 5) * _FINE
        self._draw.ellipse((x - r, y - r, x + r, y + r), fill=colour, outline=WHITE, width=_FINE)

    def dots(self, points: ArrayLike, colour: Colour) -> None:
        r = 1.5 * _FINE
        for x, y in self._pixels(points):
            self._draw.rectangle((x - r, y - r, x + r, y + r), fill=colour)

    def finish(self, caption: str) -> Image.Image:
        width, height = self._view.size
        font = caption_font()
        width = max(width, math.ceil(self._draw.textlength(caption, font=font)) + 20)
        picture = Image.new("RGB", (width, height + _CAPTION_HEIGHT), UNKNOWN_COLOUR)
        picture.paste(self._image.reduce(_FINE), ((width - self._view.size[0]) // 2, 0))
        draw = ImageDraw.Draw(picture)
        draw.rectangle((0, height, width, height + _CAPTION_HEIGHT), fill=OCCUPIED_COLOUR)
        draw.text((10, height + 6), caption, fill=WHITE, font=font)
        return picture

    def _pixels(self, points: ArrayLike) -> list[list[float]]:
        view = self._view
        local = view.origin.inverse().apply(np.reshape(points, (-1, 2))) * view.pixels_a_metre
        local[:, 1] = view.size[1] - local[:, 1]
        pixels: list[list[float]] = (local * _FINE).tolist()
        return pixels


def caption_font(size: int = 15) -> ImageFont.ImageFont | ImageFont.FreeTypeFont:
    try:
        return ImageFont.load_default(size)
    except TypeError:  # Before 10.1, Pillow has one size.
        return ImageFont.load_default()
