"""From a map to a costmap: a border and inflation."""

from wayfield.costmap.border import with_border
from wayfield.costmap.inflation import InflationSettings, inflate

__all__ = ["InflationSettings", "inflate", "with_border"]
