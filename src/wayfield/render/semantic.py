"""A semantic map as a picture: the global map, the local one beside it, and a legend below."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from wayfield.grid import FREE, OCCUPIED
from wayfield.render.class_colours import Colour, class_colour
from wayfield.semantic import SemanticMap
from wayfield.semantic.settings import VISITED

UNEXPLORED = (255, 255, 255)
FLOOR = (173, 216, 230)
OBSTACLE = (139, 0, 0)
ARROW = (0, 0, 139)
TRAJECTORY = (100, 140, 200)
WINDOW = (255, 0, 0)
_BACKGROUND, _INK = (236, 238, 241), (30, 36, 48)

# In pixels. A small map is enlarged by a whole factor, up to the panel's size.
_PANEL, _GAP, _LINE, _COLUMN = 480, 8, 18, 136
_ARROW_OUTLINE = np.array([(1.0, 0.0), (-0.7, 0.65), (-0.3, 0.0), (-0.7, -0.65)])


def semantic_image(semantic_map: SemanticMap) -> Image.Image:
    """An RGB image with the map's y axis up. Its size depends only on the settings."""
    colours = _cell_colours(semantic_map)
    side = len(colours)
    zoom = max(1, _PANEL // side)
    size = side * zoom
    rows, columns = semantic_map.window
    left = _panel(semantic_map, colours, (0, 0), size, arrow=8)
    right = _panel(semantic_map, colours[rows, columns], (columns.start, rows.start), size, 13)
    top, bottom = (side - rows.stop) * zoom, (side - rows.start) * zoom - 1
    box = (columns.start * zoom, top, columns.stop * zoom - 1, bottom)
    ImageDraw.Draw(left).rectangle(box, outline=WINDOW, width=2)

    legend = _legend(semantic_map.settings.class_names, 2 * size + _GAP)
    picture = Image.new("RGB", (legend.width, size + legend.height), _BACKGROUND)
    picture.paste(left, (0, 0))
    picture.paste(right, (size + _GAP, 0))
    picture.paste(legend, (0, size))
    return picture


def legend_key(class_names: tuple[str, ...]) -> str:
    """A line for each class that the legend can only number; empty if it can write them all."""
    pairs = zip(class_captions(class_names), class_names, strict=True)
    return "".join(
        f"{caption}: {' '.join(name.split())}\n" for caption, name in pairs if caption != name
    )


def class_captions(class_names: tuple[str, ...]) -> list[str]:
    """Pillow's own font has little more than ASCII. The number is the class's label."""
    return [name if name.isascii() else f"class {n}" for n, name in enumerate(class_names, 1)]


def _cell_colours(semantic_map: SemanticMap) -> NDArray[np.uint8]:
    """Where classes share a cell, the most confident one is shown."""
    cells = semantic_map.channel_grid().cells
    colours = np.full((*cells.shape, 3), 255, dtype=np.uint8)
    colours[cells == FREE] = FLOOR
    colours[semantic_map.channels[VISITED] > 0] = TRAJECTORY
    colours[cells == OCCUPIED] = OBSTACLE
    best = np.zeros(cells.shape, dtype=np.float32)
    for index in range(len(semantic_map.settings.class_names)):
        at, confidence = semantic_map.class_cells(index)
        wins = confidence > best[at[:, 1], at[:, 0]]
        columns, rows = at[wins].T
        best[rows, columns], colours[rows, columns] = confidence[wins], class_colour(index)
    return colours


def _panel(
    semantic_map: SemanticMap,
    colours: NDArray[np.uint8],
    corner: tuple[int, int],
    size: int,
    arrow: int,
) -> Image.Image:
    """`colours`, whose first cell is `corner`, at `size` pixels and with the robot drawn in."""
    sources = np.arange(size) * len(colours) // size
    panel = Image.fromarray(colours.take(sources[::-1], axis=0).take(sources, axis=1))
    robot = semantic_map.robot
    x, y = (semantic_map.layout.to_cells(robot[:2]) - corner) * size / len(colours)
    if 0 <= x < size and 0 <= y < size:
        outline = robot._replace(x=x, y=y).apply(_ARROW_OUTLINE * arrow)
        ImageDraw.Draw(panel).polygon([(x, size - y) for x, y in outline.tolist()], fill=ARROW)
    return panel


@lru_cache(maxsize=1)
def _legend(class_names: tuple[str, ...], width: int) -> Image.Image:
    entries: list[tuple[str, Colour]] = [
        ("unexplored", UNEXPLORED),
        ("floor", FLOOR),
        ("obstacle", OBSTACLE),
        ("robot", ARROW),
        *((name, class_colour(index)) for index, name in enumerate(class_captions(class_names))),
    ]
    across = max(1, (width - _GAP) // _COLUMN)
    lines = -(-len(entries) // across)
    legend = Image.new("RGB", (width, lines * _LINE + 2 * _GAP), _BACKGROUND)
    draw, font = ImageDraw.Draw(legend), ImageFont.load_default()
    for index, (name, colour) in enumerate(entries):
        x, y = _GAP + index % across * _COLUMN, _GAP + index // across * _LINE
        draw.rectangle((x, y + 2, x + 12, y + 14), fill=colour, outline=_INK)
        draw.text((x + 18, y + 2), _shortened(name), fill=_INK, font=font)
    return legend


def _shortened(name: str) -> str:
    """One line that fits a column."""
    text = " ".join(name.split())
    return text if len(text) <= 19 else text[:17] + ".."
