"""Reads the Moving AI pathfinding benchmarks, for the tests too."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from wayfield.grid import Grid


class Scenario(NamedTuple):
    """Points in the middle of cells that are 1 m wide."""

    start: tuple[float, float]
    goal: tuple[float, float]
    length: float


def read_benchmark(path: Path) -> tuple[Grid, list[Scenario]]:
    """A `.map` and its scenarios. Row 0 is the file's first, as in the scenarios."""
    letters = np.array([list(row) for row in path.read_text().splitlines()[4:] if row])
    rows = [line.split()[4:] for line in Path(f"{path}.scen").read_text().splitlines()[1:] if line]
    scenarios = [
        Scenario((x0 + 0.5, y0 + 0.5), (x1 + 0.5, y1 + 0.5), length)
        for x0, y0, x1, y1, length in np.array(rows, dtype=float).tolist()
    ]
    return Grid(np.where(letters == ".", 0, 100), 1.0), scenarios
