"""The occupancy grid, and what makes and changes one: mapping, layout, border and inflation."""

from wayfield.grid.grid import FREE, INSCRIBED, OCCUPIED, UNKNOWN, Grid
from wayfield.grid.scan import Scan

__all__ = ["FREE", "INSCRIBED", "OCCUPIED", "UNKNOWN", "Grid", "Scan"]
