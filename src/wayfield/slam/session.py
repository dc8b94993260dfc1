"""All that SLAM needs to go on later, and the map that follows from it."""

from contextlib import suppress
from typing import NamedTuple

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.mapping import Mapper, MapperSettings
from wayfield.slam.graph import Graph


class Session(NamedTuple):
    """The pose graph, and where the odometry's frame lay in the map when it was saved."""

    graph: Graph
    odom_in_map: Pose2D


def drawn(graph: Graph, settings: MapperSettings) -> Mapper:
    """Every keyframe at its present pose. Revisits come last, since they are newer."""
    mapper = Mapper(settings)
    first = [(node, submap.keyframes) for node, submap in enumerate(graph.submaps)]
    again = [(node, s.revisit) for node, s in enumerate(graph.submaps) if s.revisit]
    for node, keyframes in first + sorted(again, key=lambda pair: pair[1][0].scan.scan.stamp):
        origin = graph.pose(node)
        for scan, pose in keyframes:
            # One that lies outside a map of fixed size was reported when it was new.
            with suppress(InputError):
                mapper.insert(*scan.placed(origin @ pose))
    return mapper
