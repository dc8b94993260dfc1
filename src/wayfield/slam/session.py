"""All that SLAM needs to go on later, and the map that follows from it."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, UNKNOWN, Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.slam.graph import Graph
from wayfield.slam.walkers import Canvas

# Metres between two beams a degree apart, at 8 m.
_SLIVER = 0.14


class Session(NamedTuple):
    """The pose graph, and where the odometry's frame lay in the map when it was saved."""

    graph: Graph
    odom_in_map: Pose2D


def drawn(graph: Graph, settings: MapperSettings) -> Mapper:
    """Every keyframe at its present pose. Revisits come last, since they are newer."""
    canvas = Canvas(mapper := Mapper(settings))
    first = [(node, submap.keyframes) for node, submap in enumerate(graph.submaps)]
    again = [(node, s.revisit) for node, s in enumerate(graph.submaps) if s.revisit]
    for node, keyframes in first + sorted(again, key=lambda pair: pair[1][0].scan.scan.stamp):
        origin = graph.pose(node)
        for scan, pose in keyframes:
            # One that lies outside a map of fixed size was reported when it was new.
            with suppress(InputError):
                canvas.draw(scan, origin @ pose)
    _fill_between_beams(mapper)
    return mapper


def barely_free(settings: MapperSettings) -> int:
    """The percentage to load for floor that no keyframe has seen."""
    return math.floor(100 * settings.free_threshold) - 1


def _fill_between_beams(mapper: Mapper) -> None:
    """Far from the lidar, the keyframes alone leave slivers of the floor that every scan saw."""
    grid = mapper.grid()
    cells, filled = grid.cells, np.full_like(grid.cells, UNKNOWN)
    for lines, out in ((cells, filled), (cells.T, filled.T)):
        is_free, is_unknown = lines == FREE, lines == UNKNOWN
        is_start = is_free
        for width in range(1, min(math.ceil(_SLIVER / grid.resolution), len(lines) - 2) + 1):
            is_start = is_start[:-1] & is_unknown[width:]
            is_sliver = is_start[:-1] & is_free[width + 1 :]
            for step in range(1, width + 1):
                out[step : step + len(is_sliver)][is_sliver] = barely_free(mapper.settings)
    mapper.load(Grid(filled, grid.resolution, grid.origin))
