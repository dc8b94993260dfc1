"""The picture and the animation of a simulated run."""

from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.render.overlay import BLUE, GREEN, GREY, ORANGE, PINK, RED, WHITE, Overlay, Viewport


class Frame(NamedTuple):
    """The map after `steps` rows of the trajectory, and the path that then lay ahead."""

    grid: Grid
    steps: int
    path: NDArray[np.float64] | None
    caption: str
    # Rows of x, y and radius; and the obstacles that the map lacks.
    people: NDArray[np.float64]
    marks: NDArray[np.float64]


def draw_frame(
    frame: Frame, trajectory: NDArray[np.float64], radius: float, view: Viewport
) -> Image.Image:
    """The start is green, the true trajectory blue, odometry alone pink, and the plan orange.

    People are grey, and obstacles that the map lacks red.
    A row of `trajectory` is the true x, y and yaw, and then the x and y by odometry.
    """
    overlay, driven = Overlay(view, frame.grid), trajectory[: frame.steps]
    drifts = not np.allclose(trajectory[:, :2], trajectory[:, 3:], rtol=0, atol=1e-3)
    if drifts:
        overlay.line(driven[:, 3:], PINK)
        overlay.disc(driven[-1, 3:], 0.0, PINK)
    overlay.dots(frame.marks, RED)
    for x, y, size in frame.people.tolist():
        overlay.disc((x, y), size, GREY)
    overlay.line(driven[:, :2], BLUE)
    overlay.disc(driven[0, :2], 1.3 * radius, GREEN)
    if frame.path is not None:
        overlay.line(frame.path, ORANGE)
        overlay.disc(frame.path[-1], 0.0, ORANGE)
    overlay.disc(driven[-1, :2], radius, BLUE)
    overlay.line(Pose2D(*driven[-1, :3]).apply([(0, 0), (radius, 0)]), WHITE)
    return overlay.finish(frame.caption + "   blue: true path   pink: odometry alone" * drifts)


def write_animation(
    frames: Sequence[Frame], trajectory: NDArray[np.float64], radius: float, stream: BinaryIO
) -> None:
    """A looping GIF that rests on its last frame."""
    view = Viewport(frames[-1].grid, 900)
    # One palette for all frames lets each store only what changed.
    middle = draw_frame(frames[len(frames) // 2], trajectory, radius, view)
    palette = middle.quantize(
        48, method=Image.Quantize.MAXCOVERAGE if hasattr(Image, "Quantize") else 1
    )
    first, *rest = (
        draw_frame(frame, trajectory, radius, view).quantize(palette=palette, dither=0)  # type: ignore[arg-type]
        for frame in frames
    )
    durations = [100] * len(rest) + [2500]
    first.save(stream, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
