"""Turns a map into a costmap: a core round each obstacle, then a cost that decays."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wayfield.arguments import checked
from wayfield.costmap import _inflate
from wayfield.errors import InputError, SettingsError
from wayfield.grid.grid import OCCUPIED, UNKNOWN, Cells, Grid
from wayfield.settings import Settings, setting

MAX_RADIUS_CELLS = 1000
# Up to this radius, the sum of two squares fits 16 bits.
_SHORT_REACH = 127


@dataclass(frozen=True, kw_only=True)
class InflationSettings(Settings):
    """Radii are given in cells, or in metres, which win where they are positive."""

    inflation_radius_cells: int = setting(
        10,
        "The radius of the core: the cells round an obstacle that get `core_cost`",
        unit="cells",
        at_least=0,
        at_most=MAX_RADIUS_CELLS,
        live=True,
    )
    inflation_falloff_radius_cells: int = setting(
        20,
        "The distance from an obstacle at which its cost ends",
        unit="cells",
        at_least=0,
        at_most=MAX_RADIUS_CELLS,
        live=True,
    )
    inflation_decay_factor: float = setting(
        0.9,
        "The factor by which the cost falls with each cell beyond the core",
        above=0,
        below=1,
        live=True,
    )
    robot_radius: float = setting(
        0.0,
        "The robot's radius; the core reaches half a cell and `padding` beyond it",
        unit="m",
        at_least=0,
        live=True,
    )
    padding: float = setting(
        0.02,
        "Extra radius that allows for the follower's errors",
        unit="m",
        at_least=0,
        at_most=0.1,
        live=True,
    )
    falloff_distance: float = setting(
        0.0, "The distance from an obstacle at which its cost ends", unit="m", at_least=0, live=True
    )
    falloff_margin: float = setting(
        0.0,
        "How far beyond the robot's radius the cost ends, unless `falloff_distance` is set",
        unit="m",
        at_least=0,
        live=True,
    )
    occupied_threshold: int = setting(
        100, "Input cells of this value or more are obstacles", at_least=1, at_most=100, live=True
    )
    core_cost: int = setting(
        100,
        "The cost of cells that the footprint cannot enter; 99 tells them from obstacles",
        at_least=1,
        at_most=100,
        live=True,
    )
    inflate_unknown: bool = setting(True, "Also give the decaying cost to unknown cells", live=True)

    @classmethod
    def for_robot(cls, radius: float) -> "InflationSettings":
        """The costmap that the planner wants for a round robot; radius 0 inflates nothing."""
        return cls(
            inflation_radius_cells=0,
            inflation_falloff_radius_cells=0,
            inflation_decay_factor=0.75,
            robot_radius=radius,
            falloff_distance=radius + 0.5 if radius > 0 else 0.0,
            occupied_threshold=65,
            core_cost=99,
            inflate_unknown=False,
        )

    def _check(self) -> None:
        in_cells = self.robot_radius == self.falloff_distance == self.falloff_margin == 0
        if in_cells and self.inflation_radius_cells > self.inflation_falloff_radius_cells:
            raise SettingsError(
                f"inflation_radius_cells ({self.inflation_radius_cells}) must not exceed "
                f"inflation_falloff_radius_cells ({self.inflation_falloff_radius_cells})"
            )
        if 0 < self.falloff_distance < self.robot_radius:
            raise SettingsError(
                f"robot_radius ({self.robot_radius:g}) must not exceed "
                f"falloff_distance ({self.falloff_distance:g}); set that to 0, and falloff_margin "
                "follows the radius"
            )


@checked
def inflate(grid: Grid, settings: InflationSettings | None = None) -> Grid:
    """Each cell keeps the larger of its value and the cost of its nearest obstacle."""
    settings = settings or InflationSettings()
    costs, reach = _cost_table(settings, grid.resolution)
    scratch = np.empty(grid.cells.shape, dtype=np.int16 if reach <= _SHORT_REACH else np.int32)
    out = np.empty_like(grid.cells)
    least_on_unknown = 1 if settings.inflate_unknown else settings.core_cost
    _inflate.inflate(
        grid.cells, settings.occupied_threshold, costs, reach, least_on_unknown, scratch, out
    )
    return Grid(out, grid.resolution, grid.origin)


def reach_in_cells(settings: InflationSettings, resolution: float) -> int:
    """How far from an obstacle a cell can have a cost."""
    return _cost_table(settings, resolution)[1]


@lru_cache(maxsize=8)
def _cost_table(settings: InflationSettings, resolution: float) -> tuple[Cells, int]:
    """The cost at each squared distance in cells, and the farthest whole cell that has one."""
    core: float = settings.inflation_radius_cells
    falloff: float = settings.inflation_falloff_radius_cells
    if settings.robot_radius > 0:
        core = (settings.robot_radius + min(resolution / 2 + settings.padding, 0.1)) / resolution
    if settings.falloff_distance > 0:
        falloff = settings.falloff_distance / resolution
    elif settings.falloff_margin > 0:
        rim = settings.robot_radius / resolution or core
        falloff = rim + settings.falloff_margin / resolution
    falloff = max(falloff, core)
    if falloff > MAX_RADIUS_CELLS:
        raise InputError(
            f"at a resolution of {resolution:g} m the inflation reaches {falloff:,.0f} cells; "
            f"the limit is {MAX_RADIUS_CELLS:,}"
        )
    slack = 1e-9
    reach = math.floor(falloff + slack)
    distances = np.sqrt(np.arange((reach + 1) ** 2 + 1))
    costs = np.round(100 * settings.inflation_decay_factor ** np.maximum(distances - core, 0))
    if settings.core_cost < OCCUPIED:
        costs = np.minimum(costs, settings.core_cost - 1)
    costs[distances <= core + slack] = settings.core_cost
    costs[distances > falloff + slack] = UNKNOWN
    costs[0] = OCCUPIED
    return costs.astype(np.int8), reach
