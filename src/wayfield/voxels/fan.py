"""An imaging sonar's geometry: which beam looks where."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError, SettingsError
from wayfield.settings import Settings, setting

MAX_RANGE = 10_000.0
_STEPS_A_TURN = 2**15


@dataclass(frozen=True, kw_only=True)
class BeamSettings(Settings):
    """The sonar, and which of its samples count."""

    horizontal_fov: float = setting(
        math.radians(130),
        "The angle from the first beam to the last, used when no `bearings` are given",
        unit="rad",
        above=0,
        at_most=6.2832,
    )
    vertical_aperture: float = setting(
        math.radians(20), "The full vertical angle of a beam", unit="rad", at_least=0, at_most=2
    )
    bearings: tuple[float, ...] = setting(
        (),
        "Each column's bearing, positive to the left; when empty, evenly spaced",
        unit="rad",
        at_least=-6.2832,
        at_most=6.2832,
    )
    min_range: float = setting(
        0.5, "Bins nearer than this range are ignored", unit="m", at_least=0, live=True
    )
    max_range: float = setting(
        10.0,
        "The range at the end of the last row, until `sonar/range` gives another",
        unit="m",
        at_least=0.001,
        at_most=MAX_RANGE,
        live=True,
    )
    hit_window: int = setting(
        50,
        "With the threshold detector, how many bins from a beam's first hit count as occupied",
        at_least=1,
        live=True,
    )
    range_start: float = setting(
        0.0, "The range at the start of the first row", unit="m", at_least=0, live=True
    )
    detector: str = setting(
        "threshold",
        "An echo is above `intensity_threshold`, or stands out from the water in front of it",
        choices=("threshold", "cfar"),
        live=True,
    )
    cfar_window: float = setting(
        1.0,
        "The length of water in front of a sample that CFAR compares it with",
        unit="m",
        above=0,
        at_most=MAX_RANGE,
        live=True,
    )
    cfar_margin: float = setting(
        30.0,
        "An echo must exceed the water in its window by this much, on a scale of 0 to 255",
        at_least=0,
        at_most=255,
        live=True,
    )
    cfar_deviations: float = setting(
        4.5,
        "An echo must exceed the water in its window by this many standard deviations",
        at_least=0,
        at_most=100,
        live=True,
    )
    cfar_depth: float = setting(
        0.0,
        "How far behind its brightest sample an echo still counts",
        unit="m",
        at_least=0,
        at_most=MAX_RANGE,
        live=True,
    )

    def _check(self) -> None:
        for name, value in (("min_range", self.min_range), ("range_start", self.range_start)):
            if value >= self.max_range:
                raise SettingsError(
                    f"{name} ({value:g}) must be below max_range ({self.max_range:g})"
                )
        steps = [after - before for before, after in pairwise(self.bearings)]
        if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
            raise SettingsError("bearings must rise all the way, or fall all the way")
        if abs(sum(steps)) > 6.2832:
            raise SettingsError("bearings must span at most one turn")


@dataclass(frozen=True)
class Fan:
    """The beams from right to left, with the image column and the width of each.

    With the blind sector behind them they make a ring, which `beam_at` counts through three times,
    so that bearings can run across ±π. It has each step from -2π to 2π about the fan's `middle`.
    """

    middle: float
    columns: NDArray[np.intp]
    widths: NDArray[np.float64]
    beam_at: NDArray[np.int32]


@lru_cache(maxsize=4)
def fan_of(bearings: tuple[float, ...], horizontal_fov: float, beams: int) -> Fan:
    """Each beam reaches halfway to its neighbours."""
    if bearings and len(bearings) != beams:
        raise InputError(f"the image has {beams} beams, but bearings holds {len(bearings)}")
    half = horizontal_fov / 2
    centres = np.array(bearings) if bearings else np.linspace(half, -half, beams)
    order = np.argsort(centres)
    centres = centres[order]
    if not bearings:
        right, left = -half, half
    elif beams == 1:
        right, left = centres[0] - half, centres[0] + half
    else:
        right, left = 1.5 * centres[[0, -1]] - 0.5 * centres[[1, -2]]
    middle = float(right + left) / 2
    edges = np.concatenate([[right], (centres[1:] + centres[:-1]) / 2, [left]]) - middle
    edges = edges.clip(-math.pi, math.pi)
    thrice = np.concatenate([edges - math.tau, edges, edges + math.tau])
    steps = np.linspace(-math.tau, math.tau, 2 * _STEPS_A_TURN + 1)
    beam_at = np.searchsorted(thrice, steps, side="right") - 1
    return Fan(middle, order, np.diff(edges), beam_at.astype(np.int32))
