"""Global localisation: every pose that explains a panorama, and whether one of them leads."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.geometry.pose import differ
from wayfield.localization.views import Panorama, joined
from wayfield.localization.wall_map import WallMap
from wayfield.slam.search import Window

# The search takes this many points, this many metres apart, from this many of the newest views.
_POINTS, _SPACING, _SEARCHED_VIEWS = 120, 0.3, 10
# It gives this many peaks at most, and none below this share of the best.
_PEAKS, _RATIO = 60, 0.78
# Poses within this many metres and radians of each other are one hypothesis.
_SAME = 0.35, 0.17
# A pose that costs this much more than the best is given up.
_HOPELESS = 0.2
# The most that the right pose costs, after one view and after many.
_PLAUSIBLE, _PLAUSIBLE_LATER = 0.1, 0.2
# The lead that settles one view; to that come these shares of the leader's own cost and of its
# beams through walls, which show how far this map can be trusted.
_LEAD, _LEAD_BY_COST, _LEAD_BY_THROUGH = 0.05, 0.15, 0.6


class Hypothesis(NamedTuple):
    """A pose of the robot. `cost` is 0 for a perfect fit; `through_walls` is a share of beams."""

    pose: Pose2D
    cost: float
    through_walls: float


class Ranking:
    """Judges poses by the views of a panorama. `hypotheses` are distinct, and best first."""

    def __init__(self, walls: WallMap, panorama: Panorama) -> None:
        self._walls, self._views = walls, panorama.views()
        self._surfels = joined(self._views, 0.1, 200)
        near = joined(self._views[:_SEARCHED_VIEWS], _SPACING, _POINTS)
        self._points = np.ascontiguousarray(near[:, :2])
        self.hypotheses: list[Hypothesis] = []

    def search(self, window: Window | None = None) -> list[Pose2D]:
        """Rough poses in a window, or anywhere on the map."""
        most = _PEAKS if window is None else 8
        peaks = self._walls.search.peaks(self._points, window, least=0.35, ratio=_RATIO, most=most)
        return [peak.pose for peak in peaks]

    def add(self, guesses: Iterable[Pose2D]) -> None:
        tried = [known.pose for known in self.hypotheses]
        for guess in guesses:
            pose = self._refined(guess)
            if all(differ(pose, other, 0.05, 0.02) for other in tried):
                tried.append(pose)
                limit = self.hypotheses[0].cost + _HOPELESS if self.hypotheses else math.inf
                self.keep(self._weighed(pose, limit))

    def judged(self, guess: Pose2D) -> Hypothesis:
        """One guess, refined."""
        return self._weighed(self._refined(guess), math.inf)

    def keep(self, new: Hypothesis) -> None:
        same = [old for old in self.hypotheses if not differ(old.pose, new.pose, *_SAME)]
        if all(new.cost < old.cost for old in same):
            kept = sorted({*self.hypotheses, new} - {*same}, key=lambda known: known.cost)
            self.hypotheses = [known for known in kept if known.cost < kept[0].cost + _HOPELESS]

    def calibrate(self) -> None:
        """Fit the map's walls to the best pose, and judge the poses afresh."""
        if self.hypotheses and self._walls.calibrate(self._surfels, self.hypotheses[0].pose):
            poses, self.hypotheses = [known.pose for known in self.hypotheses], []
            self.add(poses)

    def is_plausible(self, hypothesis: Hypothesis, lenient: bool = False) -> bool:
        """Somewhere on a large map, a single view of another building fits fairly well."""
        slack = (_PLAUSIBLE_LATER - _PLAUSIBLE) / math.sqrt(len(self._views))
        return hypothesis.cost <= _PLAUSIBLE_LATER - (0 if lenient else slack)

    def leads(self, best: Hypothesis, other: Hypothesis, caution: float) -> bool:
        """Neighbouring views share their errors, so the lead needed falls slowly with more."""
        lead = _LEAD / math.sqrt(len(self._views)) + _LEAD_BY_COST * best.cost
        return other.cost - best.cost >= caution * (lead + _LEAD_BY_THROUGH * best.through_walls)

    def contenders(self, caution: float) -> list[Hypothesis]:
        """The best hypothesis, and all that it does not clearly lead."""
        return [one for one in self.hypotheses if not self.leads(self.hypotheses[0], one, caution)]

    def _refined(self, guess: Pose2D) -> Pose2D:
        return self._walls.surface.match(self._surfels, guess, wide=0.25).pose

    def _weighed(self, pose: Pose2D, limit: float) -> Hypothesis:
        """Each view may settle by some centimetres, as neither map nor panorama is exact."""
        cost = through = 0.0
        for count, (offset, view) in enumerate(self._views, 1):
            fit = self._walls.fit(view, pose @ offset, wide=0.06)
            cost, through = cost + fit.cost, through + fit.through_walls
            if cost > limit * min(2 * count + 2, len(self._views)):
                return Hypothesis(pose, math.inf, 1.0)
        return Hypothesis(pose, cost / len(self._views), through / len(self._views))
