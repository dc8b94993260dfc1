"""The occupancy grid: its layouts, resampling, and distances to its obstacles."""

from typing import TYPE_CHECKING

from wayfield.grid.grid import FREE, INSCRIBED, OCCUPIED, UNKNOWN, Grid
from wayfield.grid.layout import from_cv_layout
from wayfield.grid.obstacles import Obstacles
from wayfield.grid.resample import aligned, resampled
from wayfield.moved import moved_from

if TYPE_CHECKING:
    from wayfield.costmap import InflationSettings, inflate, with_border
    from wayfield.mapping import Mapper, MapperSettings
    from wayfield.scans import Scan
else:
    __getattr__ = moved_from(__name__)

__all__ = [
    "FREE",
    "INSCRIBED",
    "OCCUPIED",
    "UNKNOWN",
    "Grid",
    "InflationSettings",
    "Mapper",
    "MapperSettings",
    "Obstacles",
    "Scan",
    "aligned",
    "from_cv_layout",
    "inflate",
    "resampled",
    "with_border",
]
