"""Finding where the robot has been before: near where it thinks it is, or anywhere."""

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D
from wayfield.geometry.pose import shift
from wayfield.slam.graph import Graph, Nodes, Tie
from wayfield.slam.search import Search, Window
from wayfield.slam.surfels import Surfels, merged, placed

Floats = NDArray[np.float64]

# The drift that is searched for, in metres and in radians: at least, for each metre, and at most.
_REACH, _TURN = (0.3, 0.025, 20.0), (0.04, 0.001, 0.6)
# The least fit of a match near the expected pose, and of one anywhere.
LEAST_FIT, _LEAST_FIT_ANYWHERE = 0.5, 0.7
# The most that a second peak may score of the first.
_SECOND_PEAK = 0.9
# Anywhere, a place must fit this much better than the next, plus this share of its own misfit.
_LEAD, _LEAD_BY_MISFIT = 0.05, 0.3
# The search uses points within this many metres, one for each square of this side.
_RANGE, _SPACING = 15.0, 0.2
# A search of the whole map is made coarser until that is this many cells across.
_SEARCH_SIDE = 600
# A proposed loop waits this many submaps for others that agree with it, to this many metres.
_PATIENCE, _AGREEMENT = 8, 0.3


def drift_after(metres: Floats) -> Floats:
    """How far off the robot may be after driving this far."""
    return np.asarray(np.minimum(_REACH[0] + _REACH[1] * metres, _REACH[2]))


class LoopFinder:
    """Proposes a loop only if it has no rival in the window, and other submaps agree with it."""

    def __init__(self) -> None:
        self._newest = self._previous = np.empty((0, 4))
        # Where each earlier proposal would put the robot by now, and its age.
        self._proposals: list[tuple[Pose2D, int]] = []

    def advance(self, surfels: Surfels, motion: Pose2D) -> None:
        """Take the next submap, and the motion to it."""
        self._previous, self._newest = placed(self._newest, motion.inverse()), surfels
        self._proposals = [(p @ motion, age + 1) for p, age in self._proposals if age < _PATIENCE]

    def forget(self) -> None:
        """The map has moved, and the proposals with it."""
        self._proposals.clear()

    def near(self, graph: Graph, node: int, along: Floats, guess: Pose2D) -> Tie | None:
        """A loop to the surroundings of `node`. Each node is `along` metres from the robot."""
        turn = min(_TURN[0] + _TURN[1] * float(along[node]), _TURN[2])
        window = Window(guess, float(drift_after(along[node])), turn)
        # Its neighbours along the graph agree with it, and cover the look-alikes in the window.
        around = graph.distances_from(node)
        nodes = np.flatnonzero((around < 5 + 3 * window.reach) & (along > along[node] / 2))
        nodes = nodes[np.argsort(around[nodes], kind="stable")[: 8 + int(6 * window.reach)]]
        reference = graph.surfel_map(nodes)
        walls = reference.surfels[:, :2]
        search = Search(walls[np.abs(walls - guess[:2]).max(axis=1) < _RANGE + window.reach])
        points = _thinned(self._newest, self._previous)
        peaks = search.peaks(points, window, least=0.4, ratio=_SECOND_PEAK, most=2)
        if len(peaks) != 1:
            return None
        match = reference.probe(self._newest, peaks[0].pose)
        return self._agreed(graph.tie(nodes, match), guess) if match.fit >= LEAST_FIT else None

    def anywhere(self, graph: Graph, nodes: Nodes, guess: Pose2D) -> Tie | None:
        """A loop to any of `nodes`, for a robot that may have been carried."""
        tie = locate(graph, nodes, self._newest)
        return tie and self._agreed(tie, guess)

    def _agreed(self, tie: Tie, guess: Pose2D) -> Tie | None:
        """The more that a loop would move the robot, the more submaps must have proposed it."""
        pose = tie.match.pose
        agreeing = sum(shift(pose, earlier) < _AGREEMENT for earlier, _ in self._proposals)
        self._proposals.append((pose, 0))
        needed = (shift(pose, guess) > _AGREEMENT) + (shift(pose, guess) > 1.0)
        return tie if agreeing >= needed else None


def locate(graph: Graph, nodes: Nodes, view: Surfels) -> Tie | None:
    """The one place among `nodes` that looks like `view`, which is in the robot's frame."""
    reference = graph.surfel_map(nodes)
    walls = reference.surfels[:, :2]
    side = float(np.sqrt(np.prod(np.ptp(walls, axis=0)))) if len(walls) else 0.0
    search = Search(walls, resolution=max(0.15, side / _SEARCH_SIDE), depth=4)
    peaks = search.peaks(_thinned(view), least=0.6, ratio=0.85, most=8)
    matches = sorted((reference.match(view, peak.pose) for peak in peaks), key=lambda m: -m.fit)
    if not matches or (best := matches[0]).fit < _LEAST_FIT_ANYWHERE:
        return None
    rivals = [m for m in matches if shift(m.pose, best.pose) > 0.5]
    lead = _LEAD + _LEAD_BY_MISFIT * (1 - best.fit)
    return None if rivals and rivals[0].fit > best.fit - lead else graph.tie(nodes, best)


def _thinned(*parts: Surfels) -> Floats:
    points = merged(parts, _SPACING)[0][:, :2]
    return np.asarray(points[np.hypot(points[:, 0], points[:, 1]) < _RANGE])
