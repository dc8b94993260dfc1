"""The occupancy grid, and what makes and changes one: mapping, layout, border and inflation."""

from wayfield.grid.grid import FREE, INSCRIBED, OCCUPIED, UNKNOWN, Grid
from wayfield.grid.inflation import InflationSettings, inflate
from wayfield.grid.layout import from_cv_layout, with_border
from wayfield.grid.mapper import Mapper
from wayfield.grid.mapper_settings import MapperSettings
from wayfield.grid.obstacles import Obstacles
from wayfield.grid.resample import aligned, resampled
from wayfield.grid.scan import Scan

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
