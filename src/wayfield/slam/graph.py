"""The pose graph of a session: its submaps, where they lie, and the edges between them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D
from wayfield.slam import _graph
from wayfield.slam.matching import Match, SurfelMap
from wayfield.slam.motion import Motion, inverted, variances
from wayfield.slam.pose_graph import Edge, Optimum, optimize
from wayfield.slam.submap import Submap
from wayfield.slam.surfels import placed

Nodes = NDArray[np.intp]

# A loop counts less above the first χ², and is dropped if the optimum leaves it above the second.
_ROBUST_CHI2, _FALSE_CHI2 = 12.0, 100.0
# A loop that raises the graph's χ² by more than this contradicts what is known.
_PLAUSIBLE_CHI2 = 60.0
# The least uncertainty of a match between submaps, and that of a robot that was carried.
_FLOOR, _CARRIED = variances(0.015, 0.004), variances(100.0, 10.0)


class Tie(NamedTuple):
    """Where a match puts the robot, and the nearest of the nodes that it was against."""

    node: int
    match: Match


@dataclass
class Graph:
    """Node i is `submaps[i]` at `poses[i]`. The first never moves."""

    submaps: list[Submap] = field(default_factory=list)
    poses: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)))
    edges: list[Edge] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._links = np.empty((0, 3))
        for edge in self.edges:
            self._link(edge)

    def pose(self, node: int) -> Pose2D:
        return Pose2D(*self.poses[node].tolist())

    def add_node(self, submap: Submap, pose: Pose2D) -> int:
        self.submaps.append(submap)
        self.poses = np.vstack((self.poses, pose))
        return len(self.submaps) - 1

    def add_edge(self, start: int, end: int, motion: Motion, *, is_loop: bool = False) -> None:
        self.edges.append(Edge(start, end, motion.pose, inverted(motion.covariance), is_loop))
        self._link(self.edges[-1])

    def copy(self) -> "Graph":
        """One that later changes do not reach. Submaps, poses and edges are never altered."""
        other = Graph(list(self.submaps), self.poses)
        other.edges, other._links = list(self.edges), self._links
        return other

    def tie(self, nodes: Nodes, match: Match) -> Tie:
        gaps = np.hypot(*(self.poses[nodes, :2] - match.pose[:2]).T)
        return Tie(int(nodes[gaps.argmin()]), match)

    def measured(self, tie: Tie) -> Motion:
        """From the tie's node to the robot."""
        covariance = inverted(tie.match.information() + 0.1 * np.eye(3)) + _FLOOR
        return Motion(self.pose(tie.node).inverse() @ tie.match.pose, covariance)

    def reattach(self, first: int, start: int, end: int, motion: Motion) -> None:
        """Loosen the nodes from `first` on from the older ones, and hang them on a new edge."""
        move = self.pose(start) @ motion.pose @ self.pose(end).inverse()
        moved = [move @ self.pose(node) for node in range(first, len(self.submaps))]
        self.poses = np.vstack((self.poses[:first], moved))
        for index, edge in enumerate(self.edges):
            if (edge.start < first) != (edge.end < first):
                now = self.pose(edge.start).inverse() @ self.pose(edge.end)
                self.edges[index] = Edge(edge.start, edge.end, now, inverted(_CARRIED))
        self.__post_init__()
        self.add_edge(start, end, motion)

    def try_loop(self, start: int, end: int, motion: Motion) -> bool:
        """Add a loop and optimise; or leave all as it is, if the rest of the graph disagrees."""
        before = self._cost_of(self._optimum(self.edges))
        loop = Edge(start, end, motion.pose, inverted(motion.covariance))
        # As an edge that must hold, or the robust kernel would let it go unheard.
        after = self._optimum([*self.edges, loop])
        if self._cost_of(after) - before > _PLAUSIBLE_CHI2:
            return False
        self.add_edge(start, end, motion, is_loop=True)
        self.poses = after.poses
        return True

    def optimize(self) -> None:
        """Move the nodes to their optimum, and drop the loops that it disagrees with."""
        self.poses, chi2 = self._optimum(self.edges)
        is_false = (chi2 >= _FALSE_CHI2).tolist()
        kept = [e for e, no in zip(self.edges, is_false, strict=True) if not (no and e.is_loop)]
        if len(kept) < len(self.edges):
            self.edges = kept
            self.__post_init__()
            self.optimize()

    def distances_from(self, node: int) -> NDArray[np.float64]:
        """Metres along the edges to each node, by which drift between the two is judged."""
        distances = np.full(len(self.submaps), math.inf)
        distances[node] = 0.0
        _graph.shorten(self._links, distances)
        return distances

    def surfel_map(self, nodes: Nodes) -> SurfelMap:
        return SurfelMap(placed(self.submaps[n].surfels, self.pose(n)) for n in nodes.tolist())

    def _link(self, edge: Edge) -> None:
        """Links are rows of start, end and length; those of parallel edges add up.

        An uncertain edge counts as a long one: 20 m for each metre that it may be off.
        """
        spread = Motion(edge.motion, inverted(edge.information)).spread
        length = math.hypot(*edge.motion[:2]) + 20 * min(spread, 2.0)
        links = self._links
        if (is_twin := (links[:, 0] == edge.start) & (links[:, 1] == edge.end)).any():
            length, links = links[is_twin, 2].item() + length, links[~is_twin]
        self._links = np.vstack((links, (edge.start, edge.end, length)))

    def _optimum(self, edges: list[Edge]) -> Optimum:
        return optimize(self.poses, edges, robust_chi2=_ROBUST_CHI2, tolerance=0.01, most_steps=20)

    @staticmethod
    def _cost_of(optimum: Optimum) -> float:
        return float(np.minimum(optimum.chi2, _FALSE_CHI2).sum())
