"""A colour for each class of a semantic map, the same in pictures and markers."""

import colorsys

Colour = tuple[int, int, int]

# Far from each other, and from the pale blue floor, dark red obstacles and dark blue robot.
_FIRST: tuple[Colour, ...] = (
    (255, 150, 20), (40, 160, 70), (150, 80, 210), (240, 210, 30),
    (240, 110, 190), (0, 150, 160), (160, 110, 60), (150, 210, 60),
    (60, 110, 240), (110, 110, 0), (200, 0, 150), (70, 70, 70),
    (255, 190, 150), (0, 90, 60), (200, 170, 250), (60, 230, 190),
)  # fmt: skip
_GOLDEN_TURN = 0.381966


def class_colour(index: int) -> Colour:
    if index < len(_FIRST):
        return _FIRST[index]
    hue = 0.06 + 0.86 * (index * _GOLDEN_TURN % 1)
    red, green, blue = colorsys.hsv_to_rgb(hue, 0.5 + 0.4 * (index % 2), 0.6 + 0.15 * (index % 3))
    return round(255 * red), round(255 * green), round(255 * blue)
