"""A ping seen from above, twice: with its detections, and with the map's voxels."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from wayfield.geometry import Transform
from wayfield.render.grids import OCCUPIED_COLOUR
from wayfield.render.overlay import ORANGE, WHITE, caption_font
from wayfield.voxels.detection import Echoes
from wayfield.voxels.fan import BeamSettings, fan_of

Array = NDArray[np.float64]

VOXEL_COLOUR = (40, 220, 255)
_ROOM, _MARGIN, _LINE, _NARROWEST = (780, 1000), 20, 24, 380


class DrawnPing(NamedTuple):
    """A ping's samples, and its own geometry."""

    echoes: Echoes
    settings: BeamSettings

    def beams_at(self, bearings: Array) -> NDArray[np.intp]:
        """The image's column at each bearing, or -1."""
        settings = self.settings
        fan = fan_of(settings.bearings, settings.horizontal_fov, self.echoes.levels.shape[1])
        turns = ((bearings - fan.middle) / math.tau + 0.5) % 1 + 0.5
        ring = np.append(fan.columns, -1)
        return ring[fan.beam_at[(turns * (len(fan.beam_at) - 1) / 2).astype(np.intp)] % len(ring)]


def ping_image(
    pings: Sequence[DrawnPing], pose: Transform, voxels: Iterable[Array], size: float, title: str
) -> Image.Image:
    """`pings` is one, or a scanning sonar's beams. `voxels` gives rows that start with x, y, z.

    Those in the aperture are drawn at their range and bearing from `pose`. `size` is their edge.
    """
    view = _View(pings)
    grey, detected = view.samples(pings)
    mapped = view.voxels(voxels, pose, size, pings[0].settings.vertical_aperture)
    panels = (
        (detected, ORANGE, f"{title}, in orange"),
        (mapped, VOXEL_COLOUR, "the centres of the map's voxels, in blue"),
    )
    height, width = grey.shape
    step = max(width, _NARROWEST) + _MARGIN
    picture = Image.new(
        "RGB", (2 * step + _MARGIN, height + 2 * (_MARGIN + _LINE)), OCCUPIED_COLOUR
    )
    draw = ImageDraw.Draw(picture)
    for index, (marks, colour, caption) in enumerate(panels):
        pixels = np.where(grey[..., None] < 0, OCCUPIED_COLOUR, grey[..., None])
        pixels[marks] = 0.3 * pixels[marks] + 0.7 * np.array(colour)
        left = _MARGIN + index * step
        picture.paste(Image.fromarray(pixels.astype(np.uint8)), (left, _MARGIN))
        draw.text((left, height + _MARGIN + 6), caption, fill=WHITE, font=caption_font())
    ranges = f"{pings[0].settings.range_start:.3g} to {view.reach:.3g} m, with ahead at the top"
    draw.text((_MARGIN, height + _MARGIN + 6 + _LINE), ranges, fill=WHITE, font=caption_font())
    return picture


class _View:
    """The pixels that the pings cover, with x up and y to the left."""

    def __init__(self, pings: Sequence[DrawnPing]) -> None:
        self.reach = max(ping.settings.max_range for ping in pings)
        self._turn = np.linspace(-math.pi, math.pi, 2**14 + 1)
        heard = np.any([ping.beams_at(self._turn) >= 0 for ping in pings], axis=0)
        bearings = np.append(self._turn[heard], [] if heard.any() else [0.0])
        rim = self.reach * np.column_stack((np.cos(bearings), np.sin(bearings)))
        corners = np.vstack((rim, rim * pings[0].settings.range_start / self.reach))
        self._corner, extent = corners.max(axis=0), np.ptp(corners, axis=0) + self.reach / 500
        self._scale = float((_ROOM[::-1] / extent).min())
        self._shape = np.ceil(extent * self._scale).astype(np.intp)

    def samples(self, pings: Sequence[DrawnPing]) -> tuple[Array, NDArray[np.bool_]]:
        """Each pixel's mean intensity, or -1 outside the beams, and whether it has a detection."""
        x, y = self._corner[:, None, None] - (np.indices(self._shape) + 0.5) / self._scale
        ranges = np.hypot(x, y)
        steps = np.rint((np.arctan2(y, x) / math.tau + 0.5) * (len(self._turn) - 1)).astype(np.intp)
        grey, detected = np.full(ranges.shape, -1.0), np.zeros(ranges.shape, bool)
        for ping in pings:
            levels, hits, bin_size = ping.echoes.levels, ping.echoes.hits, ping.echoes.bin_size
            columns = ping.beams_at(self._turn)
            at = (columns >= 0)[steps]
            at &= (ranges >= ping.settings.range_start) & (ranges < ping.settings.max_range)
            bins, beam = (ranges[at] - ping.settings.range_start) / bin_size, columns[steps[at]]
            half = 1 / (self._scale * bin_size)
            near = np.clip(bins - half, 0, len(levels) - 1).astype(np.intp)
            far = np.clip(bins + half + 1, 1, len(levels)).astype(np.intp)
            sums, counts = (np.pad(a.cumsum(axis=0), ((1, 0), (0, 0))) for a in (levels, hits))
            grey[at] = (sums[far, beam] - sums[near, beam]) / (far - near) / 257
            detected[at] |= counts[far, beam] > counts[near, beam]
        return grey, detected

    def voxels(
        self, pieces: Iterable[Array], pose: Transform, size: float, aperture: float
    ) -> NDArray[np.bool_]:
        marks, side = np.zeros(self._shape, bool), int(np.clip(size * self._scale, 2, 5))
        for rows in pieces:
            seen = pose.inverse().apply(rows[:, :3])
            ranges, flat = np.linalg.norm(seen, axis=1), np.hypot(seen[:, 0], seen[:, 1])
            within = (np.abs(seen[:, 2]) <= ranges * math.sin(aperture / 2) + size) & (flat > 0)
            places = seen[within, :2] * (ranges[within] / flat[within])[:, None]
            pixels = np.floor((self._corner - places) * self._scale - side / 2).astype(np.intp)
            for offset in np.ndindex(side, side):
                at = pixels + offset
                marks[tuple(at[((at >= 0) & (at < self._shape)).all(axis=1)].T)] = True
        return marks
