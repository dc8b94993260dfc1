"""How the probabilities in a map file become cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import SettingsError
from wayfield.grid.grid import FREE, OCCUPIED, UNKNOWN, Cells
from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class LoadSettings(Settings):
    """How to read a map file. The defaults follow the file and its format."""

    occupied_threshold: float = setting(
        0.0, "The least probability that is occupied; 0 follows the file", at_least=0, at_most=1
    )
    free_threshold: float = setting(
        0.0, "The highest probability that is free; 0 follows the file", at_least=0, below=1
    )
    graded: bool = setting(False, "Keep an MRPT or gridder map's probabilities, as 0 to 100")

    @property
    def obstacle_threshold(self) -> int:
        """The least cell that is an obstacle in a map read this way."""
        return (round(100 * self.occupied_threshold) or 51) if self.graded else OCCUPIED

    def _check(self) -> None:
        if 0 < self.occupied_threshold <= self.free_threshold:
            raise SettingsError(
                f"free_threshold ({self.free_threshold:g}) must be below "
                f"occupied_threshold ({self.occupied_threshold:g})"
            )


def classify(probabilities: NDArray[Any], settings: LoadSettings, free_limit: float) -> Cells:
    """Cells for probabilities of being occupied. One half, below 0 and NaN are unknown.

    By default all above one half is occupied, and all up to `free_limit` is free.
    """
    p, real = probabilities, probabilities.dtype.type
    known = (p >= 0) & (p != 0.5)
    cells = np.full(p.shape, UNKNOWN, dtype=np.int8)
    if settings.graded:
        cells[known] = np.rint(100 * np.minimum(p[known], 1))
        return cells
    free = p <= real(settings.free_threshold or free_limit)
    if settings.occupied_threshold:
        occupied = p >= real(settings.occupied_threshold)
    else:
        occupied = (p > 0.5) & ~free
    cells[known & free] = FREE
    cells[known & occupied] = OCCUPIED
    return cells


def shortest(value: float) -> float:
    """The shortest decimal that gives this float32, so that 0.05 comes back as 0.05."""
    return float(str(np.float32(value)))
