"""The mapper's grid and its sensor model."""

import math
from dataclasses import dataclass

from wayfield.errors import SettingsError
from wayfield.grid.grid import MAX_CELLS
from wayfield.settings import Settings, setting

# The kernel's lines are exact up to this many cells.
_LONGEST_RAY = 2**15


@dataclass(frozen=True, kw_only=True)
class MapperSettings(Settings):
    """Log-odds are kept to a thousandth."""

    resolution: float = setting(0.05, "The side of a cell", unit="m", at_least=1e-3, at_most=100)
    size_x: int = setting(
        0, "The width of a fixed, walled-in map round the origin; 0 lets the map grow", at_least=0
    )
    size_y: int = setting(0, "The height of that fixed map; 0 lets the map grow", at_least=0)
    max_cells: int = setting(
        100_000_000, "The largest map, at 4 bytes a cell", at_least=1, at_most=MAX_CELLS
    )
    max_range: float = setting(
        20.0, "A return beyond this clears up to it and marks nothing", unit="m", above=0
    )
    no_return_range: float = setting(
        3.0, "How far beams with no return (+inf) clear; 0 ignores them", unit="m", at_least=0
    )
    no_return_run: int = setting(
        6,
        "Beams with no return clear the map only in runs of at least this many",
        at_least=1,
        at_most=100_000,
    )
    log_odds_hit: float = setting(
        1.5, "Added to the log-odds of the cell where a beam ends", at_least=1e-3, at_most=15
    )
    log_odds_miss: float = setting(
        -0.6, "Added to the log-odds of each cell that a beam crosses", at_least=-15, at_most=-1e-3
    )
    log_odds_limit: float = setting(
        4.0, "A cell's log-odds stay between minus and plus this", at_least=1, at_most=15
    )
    free_threshold: float = setting(
        0.45, "A cell is free up to this probability", at_least=0.01, below=0.5
    )
    occupied_threshold: float = setting(
        0.6, "A cell is occupied above this probability", at_least=0.5, at_most=0.99
    )

    def _check(self) -> None:
        sizes = (self.size_x, self.size_y)
        if any(sizes) and min(sizes) < 3:
            raise SettingsError(f"size_x and size_y must both be 0 or both at least 3, not {sizes}")
        if self.size_x * self.size_y > self.max_cells:
            raise SettingsError(f"size_x × size_y is over max_cells ({self.max_cells:,})")
        surest = 1 / (1 + math.exp(-self.log_odds_limit))
        if max(self.occupied_threshold, 1 - self.free_threshold) >= surest:
            raise SettingsError(
                f"log_odds_limit {self.log_odds_limit:g} keeps cells between {1 - surest:.3f} and "
                f"{surest:.3f}, so free_threshold and occupied_threshold must lie there too"
            )
        if self.max_range > _LONGEST_RAY * self.resolution:
            raise SettingsError(
                f"max_range must be at most {_LONGEST_RAY * self.resolution:g} m "
                f"({_LONGEST_RAY:,} cells) at this resolution, not {self.max_range:g}"
            )
