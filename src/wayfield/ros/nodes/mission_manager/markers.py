"""Frontiers as RViz markers."""

import colorsys
from collections.abc import Sequence

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from wayfield.exploration import Frontier
from wayfield.grid import Grid

# Each point costs a Python object, so long frontiers are thinned and only the largest are drawn.
_MOST_POINTS, _MOST_MARKERS = 1000, 100


def frontier_markers(frontiers: Sequence[Frontier], grid: Grid, head: Header) -> MarkerArray:
    """One marker of points for each frontier, after one that deletes the old."""
    shown = sorted(frontiers, key=lambda frontier: -len(frontier.cells))[:_MOST_MARKERS]
    stride = 1 + sum(len(frontier.cells) for frontier in shown) // _MOST_POINTS
    size = 1.5 * grid.resolution
    markers = [Marker(header=head, action=Marker.DELETEALL)]
    for index, frontier in enumerate(shown):
        red, green, blue = colorsys.hsv_to_rgb((0.08 + 0.618 * index) % 1, 0.8, 1.0)
        points = grid.centres(frontier.cells[::stride]).tolist()
        markers.append(
            Marker(
                header=head,
                ns="frontiers",
                id=index,
                type=Marker.POINTS,
                scale=Vector3(x=size, y=size),
                color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
                points=[Point(x=x, y=y) for x, y in points],
            )
        )
    return MarkerArray(markers=markers)
