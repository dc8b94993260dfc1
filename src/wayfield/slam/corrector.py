"""The slow half of live SLAM: the back end, and a new map whenever the old one has moved."""

from typing import NamedTuple

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.mapping import Mapper, MapperSettings
from wayfield.mapping.agreement import agrees
from wayfield.slam.back_end import Anchor, BackEnd
from wayfield.slam.front_end import Handover
from wayfield.slam.graph import Graph, Tie
from wayfield.slam.loop_closure import locate
from wayfield.slam.session import drawn
from wayfield.slam.surfels import Surfels

# The map is drawn again once a wall this many metres from a node has moved this many.
_ARM, _MOVED = 4.0, 0.08


class Update(NamedTuple):
    """How things stood after one submap. Nothing in it changes later, but for `mapper`."""

    front_in_map: Pose2D
    anchor: Anchor
    graph: Graph
    loops: int
    mapper: Mapper | None


class Corrector:
    """It shares nothing with the front end, so it can run on a thread of its own."""

    def __init__(self, settings: MapperSettings, graph: Graph | None = None) -> None:
        self._settings, self._old = settings, graph
        self._back_end: BackEnd | None = None
        self._drawn_at = np.empty((0, 3))

    def start(self, handover: Handover, pose: Pose2D) -> Update:
        """Begin a new map, with the first submap at `pose`."""
        self._back_end = BackEnd.starting_with(handover.submap, pose)
        return self._update(self._back_end, handover, None)

    def add(self, handover: Handover, view: Surfels | None, hint: Pose2D | None) -> Update | None:
        """Take the next submap.

        Until the robot has been found on an old map, look for its `view` there, first at `hint`.
        """
        if self._back_end is not None:
            self._back_end.add(handover)
            return self._update(self._back_end, handover, None)
        if view is None or (graph := self._old) is None:
            return None
        mapper = drawn(graph, self._settings)
        if (tie := _find(graph, mapper, view, hint)) is None:
            return None
        self._back_end = BackEnd(graph, Anchor(tie.node, graph.measured(tie)))
        return self._update(self._back_end, handover, mapper)

    def _update(self, back_end: BackEnd, handover: Handover, mapper: Mapper | None) -> Update:
        graph, count = back_end.graph, len(self._drawn_at)
        dx, dy, turn = (graph.poses[:count] - self._drawn_at).T
        if (np.hypot(dx, dy) + _ARM * 2 * np.abs(np.sin(turn / 2)) > _MOVED).any():
            mapper, count = drawn(graph, self._settings), 0
        self._drawn_at = np.vstack((self._drawn_at[:count], graph.poses[count:]))
        front_in_map = back_end.pose @ handover.pose.inverse()
        return Update(front_in_map, back_end.anchor, graph.copy(), len(back_end.closed), mapper)


def _find(graph: Graph, mapper: Mapper, view: Surfels, hint: Pose2D | None) -> Tie | None:
    """A hint that agrees with the map is taken, even where other places look the same."""
    nodes, grid = np.arange(len(graph.submaps)), mapper.grid()
    if hint is not None:
        match = graph.surfel_map(nodes).match(view, hint, hold=3.0)
        if agrees(grid, match.pose.apply(view[:, :2])):
            return graph.tie(nodes, match)
    tie = locate(graph, nodes, view)
    return tie if tie and agrees(grid, tie.match.pose.apply(view[:, :2])) else None
