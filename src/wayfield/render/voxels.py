"""Voxels seen obliquely from above, coloured by depth."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from wayfield.geometry import Transform
from wayfield.render.grids import OCCUPIED_COLOUR
from wayfield.render.overlay import WHITE, caption_font

Rows = NDArray[np.float64]

WIDTH, HEIGHT = 1200, 800
_MARGIN, _LEGEND_HEIGHT, _BAR_WIDTH = 20, 40, 200
# From deep to shallow, and lighter all the way, so that it also reads in grey.
_RAMP = np.array([(44, 48, 122), (30, 110, 176), (42, 176, 164), (190, 220, 100), (255, 238, 180)])
# Its rows are right, up, and towards the viewer, who looks north-east and 45° down.
_CAMERA = Transform.from_euler(roll=math.radians(45), yaw=math.radians(-15)).rotation_matrix().T


def voxel_image(pieces: Callable[[], Iterable[Rows]], resolution: float, title: str) -> Image.Image:
    """`pieces` gives rows that start with x, y and z. It is called twice, and never held whole."""
    low, high = np.full(3, np.inf), np.full(3, -np.inf)
    for rows in pieces():
        seen = _project(rows)
        low = np.minimum(low, seen.min(axis=0, initial=np.inf)[:3])
        high = np.maximum(high, seen.max(axis=0, initial=-np.inf)[:3])
    picture = Image.new("RGB", (WIDTH, HEIGHT + _LEGEND_HEIGHT), OCCUPIED_COLOUR)
    draw = ImageDraw.Draw(picture)
    if not np.isfinite(low).all():
        draw.text(
            (_MARGIN, HEIGHT + 10), f"{title}: nothing is occupied", fill=WHITE, font=caption_font()
        )
        return picture

    room = np.array([WIDTH, HEIGHT]) - 2 * _MARGIN
    scale = min(float((room / (high - low + resolution)[:2]).min()), 12 / resolution)
    nearness, z = _nearest(pieces(), (low + high)[:2] / 2, scale, resolution)
    drawn = np.isfinite(nearness)
    deepest, shallowest = np.percentile(z[drawn], (0.1, 99.7))
    colours = _colours((z - deepest) / max(shallowest - deepest, resolution))
    colours *= _shade(nearness, max(resolution, 1 / scale))[..., None]
    pixels = np.where(drawn[..., None], colours, OCCUPIED_COLOUR).astype(np.uint8)
    picture.paste(Image.fromarray(pixels[::-1].copy()))

    bar = np.tile(_colours(np.linspace(0, 1, _BAR_WIDTH)), (16, 1, 1)).astype(np.uint8)
    left, top = WIDTH - _BAR_WIDTH - 90, HEIGHT + 10
    picture.paste(Image.fromarray(bar), (left, top + 2))
    label = f"z = {deepest:.1f} m"
    for x, text in (
        (_MARGIN, f"{title}, {WIDTH / scale:.3g} m from side to side"),
        (left - 10 - draw.textlength(label, font=caption_font()), label),
        (left + _BAR_WIDTH + 10, f"{shallowest:.1f} m"),
    ):
        draw.text((x, top), text, fill=WHITE, font=caption_font())
    return picture


def _project(rows: Rows) -> Rows:
    """Right, up, the world's z, and nearness."""
    right, up, nearness = _CAMERA @ rows[:, :3].T
    return np.column_stack((right, up, rows[:, 2], nearness))


def _nearest(
    pieces: Iterable[Rows], middle: Rows, scale: float, resolution: float
) -> tuple[Rows, Rows]:
    """For each pixel, the nearness and the z of the nearest voxel."""
    nearness, z = np.full(WIDTH * HEIGHT, -np.inf), np.zeros(WIDTH * HEIGHT)
    size = math.ceil(1.2 * resolution * scale)
    for rows in pieces:
        seen = _project(rows)
        seen = seen[np.argsort(-seen[:, 3])]
        x, y = ((seen[:, :2] - middle) * scale + (WIDTH / 2, HEIGHT / 2) - size / 2).astype(int).T
        corners, first = np.unique(y * WIDTH + x, return_index=True)
        front = seen[first]
        for dy, dx in np.ndindex(size, size):
            at = corners + dy * WIDTH + dx
            nearer = front[:, 3] > nearness[at]
            z[at[nearer]], nearness[at[nearer]] = front[nearer, 2:].T
    return nearness.reshape(HEIGHT, WIDTH), z.reshape(HEIGHT, WIDTH)


def _colours(share: Rows) -> Rows:
    stops = np.linspace(0, 1, len(_RAMP))
    return np.stack([np.interp(share, stops, channel) for channel in _RAMP.T], axis=-1)


def _shade(nearness: Rows, unit: float) -> Rows:
    """Darken what lies behind its neighbours, which outlines shapes without any normals."""
    own = np.where(np.isfinite(nearness), nearness, np.inf)
    shifts = [(step, axis) for step in (-5, -2, 2, 5) for axis in (0, 1)]
    behind = sum(np.clip(np.roll(nearness, *shift) - own, 0, 12 * unit) for shift in shifts)
    return np.asarray(np.exp(-0.02 * behind / unit))
