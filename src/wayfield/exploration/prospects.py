"""The frontiers that are worth a visit, by what they would reveal."""

import math

import numpy as np

from wayfield.exploration.masks import Cells, index
from wayfield.exploration.novelty import Earlier
from wayfield.exploration.pockets import Pocket, pockets_of
from wayfield.exploration.settings import MissionSettings
from wayfield.exploration.shadows import not_waived
from wayfield.exploration.survey import Survey
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points

# Metres: the longest frontier in a chink, and how near an earlier one must be to be the same.
_CHINK, _SAME = 1.0, 0.6
# A frontier this many metres from the robot is not expected to change.
_SETTLED = 14.0
# Metres by which a frontier may move, with the map or as more is seen.
_SHIFT = 2.0


class Prospects:
    """A frontier counts where the robot would pass it with a cell to spare on each side.

    When SLAM draws its map again, from fewer scans, a wall may get a chink and a squeeze may
    open. The robot does not drive back for those: `chinks` holds the former. Nor does it go on
    trying a squeeze that shuts whenever it comes near.
    """

    def __init__(self) -> None:
        self.chinks: Points = np.empty((0, 2))
        self._landmarks: Points = np.empty((0, 2))
        # Frontiers of the last map: all with much behind, those with a way there, and the shadows.
        self._seen, self._reached, self._closed = Earlier(_SAME), Earlier(_SAME), Earlier(_SAME)
        self._shut_once, self._shut_twice = Earlier(_SHIFT), Earlier(_SHIFT)

    def correct(self, correction: Correction) -> None:
        self.chinks, self._landmarks = map(correction.points, (self.chinks, self._landmarks))
        for earlier in (self._seen, self._reached, self._closed, self._shut_once, self._shut_twice):
            earlier.correct(correction)

    def find(
        self, survey: Survey, settings: MissionSettings, *, is_cut_off: bool = False
    ) -> list[Cells]:
        """`is_cut_off` says that the way which the robot was taking has shut."""
        pockets = pockets_of(survey, settings)
        if is_cut_off:
            self._note_shut(pockets)
        self._allow_for_a_shift(pockets, survey)
        chinks = {one for one in pockets if self._is_chink(one, survey)}
        rest = [one for one in pockets if one not in chinks]
        open_to = [one for one in rest if one.distance < math.inf]
        specks = [one for one in open_to if one.area < settings.min_unknown_area]
        wanted = [
            one
            for one in open_to
            if one.area >= settings.min_unknown_area and not self._has_squeezed_open(one, survey)
        ]
        self.chinks = np.vstack([np.empty((0, 2)), *(one.points for one in chinks)])
        self._seen.remember(*(one.points for one in rest if one.area == math.inf))
        reached = wanted + self._behind_a_door(rest, survey)
        self._reached.remember(*(one.points for one in reached if one.area == math.inf))
        self._closed.remember(self.chinks, *(one.points for one in wanted if one.area < math.inf))
        afar = [one for one in wanted if one.area == math.inf and one.distance > _SETTLED]
        self._landmarks = np.reshape([one.points[len(one.points) // 2] for one in afar], (-1, 2))
        return [one.cells for one in not_waived(wanted, specks, survey)]

    def _behind_a_door(self, pockets: list[Pocket], survey: Survey) -> list[Pocket]:
        """Those that were cut off with a part of the trail. They are not new when it opens."""
        if not survey.is_trail_cut:
            return []
        return [
            one for one in pockets if one.distance == math.inf and self._reached.has(one.points)
        ]

    def _allow_for_a_shift(self, pockets: list[Pocket], survey: Survey) -> None:
        """A frontier that vanishes out of sight may have moved with the map, and would seem new."""
        points = np.vstack([np.empty((0, 2)), *(one.points for one in pockets)])
        apart = np.linalg.norm(points - self._landmarks[:, None], axis=2)
        if not (is_gone := apart.min(axis=1, initial=np.inf) >= _SAME).any():
            return
        # The robot may have driven up to a landmark since, and seen past it.
        nodes = [survey.roadmap.nearest(cell) for cell in survey.grid.to_cells(self._landmarks)]
        is_far = survey.from_robot[nodes] > _SETTLED
        is_gone &= is_far
        reach = np.inf if is_gone.sum() > is_far.sum() / 2 else _SHIFT
        if len(moved := points[(apart[is_gone] < reach).any(axis=0)]):
            self._seen.add(moved)
            self._reached.add(moved)

    def _note_shut(self, pockets: list[Pocket]) -> None:
        shut = [one.points for one in pockets if one.distance == math.inf]
        shut = [points for points in shut if self._reached.has(points) or self._closed.has(points)]
        self._shut_twice.add(*filter(self._shut_once.has, shut))
        self._shut_once.add(*shut)

    def _is_chink(self, pocket: Pocket, survey: Survey) -> bool:
        """A short frontier is one if it is new, or has a new way from a far part of the trail.

        So is a shadow that has sprung a leak, and any frontier to which only a narrow way leads,
        unless a person may have closed those.
        """
        if pocket.area < math.inf or pocket.distance == math.inf:
            return False
        passed = pocket.distance - survey.from_trail[survey.roadmap.nodes_at(pocket.cells)].min()
        is_new = self._seen.is_new_afar(pocket.points, pocket.distance)
        if not (is_new or self._reached.is_new_afar(pocket.points, passed)):
            return False
        if len(pocket.cells) * survey.grid.resolution <= _CHINK:
            return True
        return not survey.space.has_people and (
            self._closed.has(pocket.points) or not survey.ample_floor[index(pocket.cells)].any()
        )

    def _has_squeezed_open(self, pocket: Pocket, survey: Survey) -> bool:
        is_new = self._reached.is_new_afar(pocket.points, pocket.distance)
        has_opened = is_new or self._shut_twice.has(pocket.points)
        return has_opened and not survey.roomy_floor[index(pocket.cells)].any()
