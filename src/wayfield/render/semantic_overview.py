"""A semantic map as a floor plan, with each object's name on it, and the way that a robot took."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw

from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED
from wayfield.render.class_colours import Colour, class_colour
from wayfield.render.grids import FREE_COLOUR, OCCUPIED_COLOUR, UNKNOWN_COLOUR
from wayfield.render.overlay import BLUE, RED, WHITE, Viewport, caption_font
from wayfield.render.semantic import class_captions
from wayfield.semantic import SemanticMap, SemanticObject

_SIZE, _BAR, _TEXT = 760, 44, 21
# It is drawn this many times larger and then reduced, which smooths the edges.
_FINE = 2
_NAMED_OBJECTS = 20
# A drop of this many square metres gets its name written on it.
_NAMED_DROP = 0.3
_DROP, _DROP_STRIPE = RED, (255, 214, 208)
_LEGEND = ("floor", FREE_COLOUR), ("obstacle", OCCUPIED_COLOUR), ("not seen", UNKNOWN_COLOUR)
_ARROW = np.array([(0.15, 0.0), (-0.1, 0.1), (-0.05, 0.0), (-0.1, -0.1)])


def overview_image(
    semantic_map: SemanticMap,
    objects: Sequence[SemanticObject],
    title: str,
    trajectory: Sequence[Pose2D] = (),
) -> Image.Image:
    """The known part of `semantic/map`, y up. The `trajectory` is in the map's frame."""
    from scipy import ndimage

    layout, layer = semantic_map.layout, semantic_map.traversability
    drops = layer.drops(semantic_map.settings) if layer else np.zeros(layout.cells.shape, bool)
    plan = _Plan(semantic_map, drops)
    if len(trajectory) > 1:
        way = np.array(trajectory)[:, :2]
        plan.draw.line(plan.pixels(way), fill=BLUE, width=5 * _FINE, joint="curve")
        plan.disc(way[0], 0.08)
        leaves = way[np.argmax(np.hypot(*(way - way[0]).T) > 0.5)]
        plan.name(way[0], "start", BLUE, side=1 if leaves[1] < way[0, 1] else -1)
    regions, count = ndimage.label(drops)
    for region in np.flatnonzero(np.bincount(regions[drops], minlength=count + 1)):
        if len(cells := np.argwhere(regions == region)) * layout.resolution**2 >= _NAMED_DROP:
            plan.name(layout.centres(cells.mean(axis=0)[::-1]), "drop", _DROP)
    names = semantic_map.settings.class_names
    for found in sorted(objects, key=lambda found: -found.cells)[:_NAMED_OBJECTS]:
        caption = class_captions(names)[names.index(found.name)]
        top = found.centre[0], found.centre[1] + found.extent[1] / 2
        is_small = max(found.extent) < 1.0 or found.extent[1] < 0.5
        plan.name(top if is_small else found.centre, caption[:24], OCCUPIED_COLOUR, side=is_small)
    plan.disc(semantic_map.robot[:2], 0.2)
    plan.draw.polygon(plan.pixels(semantic_map.robot.apply(_ARROW)), fill=WHITE)
    return _framed(plan.image.reduce(_FINE), title, plan.view.pixels_a_metre)


class _Plan:
    """The cells, and a pen that takes the map's coordinates."""

    def __init__(self, semantic_map: SemanticMap, drops: NDArray[np.bool_]) -> None:
        grid = semantic_map.grid()
        colours = np.full((*drops.shape, 3), UNKNOWN_COLOUR, dtype=np.uint8)
        colours[grid.cells == FREE], colours[grid.cells == OCCUPIED] = FREE_COLOUR, OCCUPIED_COLOUR
        for index in range(len(semantic_map.settings.class_names)):
            columns, rows = semantic_map.object_cells(index)[0].T
            colours[rows, columns], drops[rows, columns] = class_colour(index), False

        self.view = view = Viewport(grid, _SIZE)
        self._scale = view.pixels_a_metre * _FINE
        across, down = (np.arange(size * _FINE) for size in view.size)
        columns, rows = (
            np.floor(start + (steps + 0.5) / self._scale / grid.resolution).astype(np.intp)
            for start, steps in zip(
                grid.to_cells(view.origin[:2]), (across, down[::-1]), strict=True
            )
        )
        at = np.ix_(rows.clip(0, grid.height - 1), columns.clip(0, grid.width - 1))
        pixels, is_stripe = colours[at], (across + down[:, None]) % (14 * _FINE) < 8 * _FINE
        pixels[drops[at]] = _DROP
        pixels[drops[at] & is_stripe] = _DROP_STRIPE
        self.image = Image.fromarray(pixels)
        self.draw, self._font = ImageDraw.Draw(self.image), caption_font(_TEXT * _FINE)

    def pixels(self, points: ArrayLike) -> list[tuple[float, float]]:
        local = self.view.origin.inverse().apply(np.reshape(points, (-1, 2))) * self._scale
        return [(x, self.image.height - y) for x, y in local.tolist()]

    def disc(self, point: ArrayLike, radius: float) -> None:
        [(x, y)], r = self.pixels(point), radius * self._scale
        self.draw.ellipse((x - r, y - r, x + r, y + r), fill=BLUE)

    def name(self, point: ArrayLike, text: str, colour: Colour, side: int = 0) -> None:
        """`side` is 1 for above the point, and -1 for below it."""
        [(x, y)], half = self.pixels(point), 0.7 * _TEXT * _FINE
        width = self.draw.textlength(text, font=self._font)
        y = max(y - side * (half + 9 * _FINE), half)
        box = x - width / 2 - half / 2, y - half, x + width / 2 + half / 2, y + half
        self.draw.rounded_rectangle(box, 6 * _FINE, fill=WHITE, outline=colour, width=_FINE)
        self.draw.text((x - width / 2, y - 0.9 * half), text, fill=colour, font=self._font)


def _framed(plan: Image.Image, title: str, pixels_a_metre: float) -> Image.Image:
    """The title above, and the legend and a scale below."""
    font, width = caption_font(_TEXT), max(plan.width, 600)
    picture = Image.new("RGB", (width, plan.height + 2 * _BAR), UNKNOWN_COLOUR)
    picture.paste(plan, ((width - plan.width) // 2, _BAR))
    draw, top = ImageDraw.Draw(picture), plan.height + _BAR
    draw.rectangle((0, 0, width, _BAR - 1), fill=OCCUPIED_COLOUR)
    draw.text((14, 9), title.encode("ascii", "replace").decode(), fill=WHITE, font=font)
    draw.rectangle((0, top, width, top + _BAR), fill=WHITE)
    x = 14.0
    for name, colour in _LEGEND:
        draw.rectangle((x, top + 12, x + 20, top + 32), fill=colour, outline=OCCUPIED_COLOUR)
        draw.text((x + 28, top + 9), name, fill=OCCUPIED_COLOUR, font=font)
        x += 52 + draw.textlength(name, font=font)
    if pixels_a_metre < 140:
        right = width - 60
        draw.line((right - pixels_a_metre, top + 22, right, top + 22), OCCUPIED_COLOUR, width=3)
        draw.text((right + 8, top + 9), "1 m", fill=OCCUPIED_COLOUR, font=font)
    return picture
