"""The back end: each new submap is tied to the old ones near it, which closes loops."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D
from wayfield.geometry.pose import shift
from wayfield.slam.bodies import HELD_BY_BODIES
from wayfield.slam.front_end import Handover
from wayfield.slam.graph import Graph, Tie
from wayfield.slam.loop_closure import LEAST_FIT, LoopFinder, drift_after
from wayfield.slam.motion import Motion, inverted, variances
from wayfield.slam.submap import Submap, seen_from

Floats = NDArray[np.float64]

# This many of the newest nodes are still in the front end's local map, and tell nothing new.
_RECENT = 5
# Old nodes within this many metres, plus the drift, are matched against; this many at a time.
_SIGHT, _REFERENCE = 2.5, 8
# Beyond this many metres along the graph, drift may be more than matching alone can mend.
_FAR = 15.0
# A submap that fits this well, within this many metres of an old node, adds nothing.
_KNOWN, _BESIDE = 0.85, 1.0
# Nor does any where this many old nodes are that near.
_CROWD = 4
# The graph is solved when a new edge disagrees with it by this many metres.
_WORTH_SOLVING = 0.08
# After a break, this many submaps are looked for on the whole map.
_SEARCHES = 6


class Anchor(NamedTuple):
    """A pose, as the motion that leads to it from a node. So it moves when the node does."""

    node: int
    motion: Motion


class _Break(NamedTuple):
    """The first node after the scans lost their hold, and the searches that are left."""

    node: int
    searches: int


class BackEnd:
    """Keeps a reduced pose graph (Johannsson et al. 2013), which grows with the area alone.

    Where a submap shows nothing new it gets no node: the robot is anchored to the old one there.
    """

    def __init__(self, graph: Graph, anchor: Anchor) -> None:
        self.graph, self.anchor = graph, anchor
        self.closed: list[tuple[int, int]] = []
        self._finder = LoopFinder()
        self._recent: deque[int] = deque(maxlen=_RECENT)
        self._break: _Break | None = None
        self._on_new_ground = False

    @classmethod
    def starting_with(cls, submap: Submap, pose: Pose2D) -> "BackEnd":
        graph = Graph()
        return cls(graph, Anchor(graph.add_node(submap, pose), Motion()))

    @property
    def pose(self) -> Pose2D:
        """The newest submap's, in the map."""
        return self.graph.pose(self.anchor.node) @ self.anchor.motion.pose

    def add(self, handover: Handover) -> None:
        submap, _, motion, after_break = handover
        self.anchor = Anchor(self.anchor.node, self.anchor.motion @ motion)
        self._finder.advance(submap.surfels, motion.pose)
        along = self.graph.distances_from(self.anchor.node) + 20 * self.anchor.motion.spread
        apart = np.hypot(*(self.graph.poses[:, :2] - self.pose[:2]).T)
        apart[list(self._recent)] = math.inf
        is_far = along > _FAR + 2 * apart
        beside = np.count_nonzero(apart[~is_far] < _BESIDE)
        if after_break and not self._break:
            self._break = _Break(len(apart), _SEARCHES)
        if self._mend_break(submap) or self._close_loop(submap, is_far, apart, along):
            return
        tie = self._match_near(submap, np.where(is_far, math.inf, apart))
        if tie and beside >= (1 if tie.match.fit >= _KNOWN else _CROWD):
            self._revisit(submap, tie, is_shortcut=along[tie.node] > 2 * apart[tie.node] + 4)
        elif beside < 2 * _CROWD:
            self._add_node(submap)
            if tie:
                self._join(tie)

    def _mend_break(self, submap: Submap) -> bool:
        """Look for a robot that may have been carried, on the map as it was before."""
        if self._break is None:
            return False
        first, searches = self._break
        self._break = _Break(first, searches - 1) if searches > 1 else None
        tie = self._finder.anywhere(self.graph, np.arange(first), self.pose)
        if tie is None:
            return False
        self._break = None
        self._add_node(submap)
        self.graph.reattach(first, tie.node, self.anchor.node, self.graph.measured(tie))
        self._note_loop(tie)
        return True

    def _close_loop(
        self, submap: Submap, is_far: NDArray[np.bool_], apart: Floats, along: Floats
    ) -> bool:
        """Whether a loop was found. The submap then has a node, even if the graph refused it."""
        nodes = np.flatnonzero(is_far & (apart < _SIGHT + drift_after(along)))
        if not len(nodes):
            return False
        tie = self._finder.near(self.graph, int(nodes[apart[nodes].argmin()]), along, self.pose)
        if tie is None:
            return False
        self._add_node(submap)
        if self.graph.try_loop(tie.node, self.anchor.node, self.graph.measured(tie)):
            self._note_loop(tie)
        return True

    def _note_loop(self, tie: Tie) -> None:
        self.closed.append((tie.node, self.anchor.node))
        self._finder.forget()

    def _match_near(self, submap: Submap, apart: Floats) -> Tie | None:
        nodes = np.argsort(apart, kind="stable")[:_REFERENCE]
        if apart[nodes[0]] > _SIGHT:
            return None
        reference = self.graph.surfel_map(nodes[apart[nodes] < 3 * _SIGHT])
        match = reference.probe(submap.surfels, self.pose, hold=3.0)
        if match.least_hold() < HELD_BY_BODIES:
            match = reference.probe(submap.without_bodies(), self.pose, hold=3.0)
        return Tie(int(nodes[0]), match) if match.fit >= LEAST_FIT else None

    def _add_node(self, submap: Submap) -> None:
        node = self.graph.add_node(submap, self.pose)
        self.graph.add_edge(self.anchor.node, node, self.anchor.motion)
        self.anchor, self._on_new_ground = Anchor(node, Motion()), True
        self._recent.append(node)

    def _join(self, tie: Tie) -> None:
        """An edge from the tie's node to the anchor's."""
        motion = self.graph.measured(tie) @ self.anchor.motion.inverse()
        self.graph.add_edge(tie.node, self.anchor.node, motion, is_loop=True)
        if shift(tie.match.pose, self.pose) > _WORTH_SOLVING:
            self.graph.optimize()

    def _revisit(self, submap: Submap, tie: Tie, *, is_shortcut: bool) -> None:
        measured = self.graph.measured(tie)
        if tie.node != self.anchor.node and (self._on_new_ground or is_shortcut):
            self._join(tie)
        # Along a corridor the match says nothing, and the doubt of the drive here remains.
        known = inverted(self.anchor.motion.covariance) + inverted(measured.covariance)
        doubt = inverted(known) + variances(0.01, 0.003)
        self.anchor, self._on_new_ground = Anchor(tie.node, Motion(measured.pose, doubt)), False
        if self._recent:
            self._recent.popleft()
        revisit = seen_from(measured.pose.inverse(), submap.keyframes)
        self.graph.submaps[tie.node] = replace(self.graph.submaps[tie.node], revisit=revisit)
