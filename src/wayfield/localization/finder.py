"""Finding the robot: searches the map again and again as the view grows, until one pose leads."""

import math
from typing import NamedTuple

from wayfield.geometry import Pose2D
from wayfield.geometry.pose import differ
from wayfield.localization.hypotheses import Hypothesis, Ranking
from wayfield.localization.settings import LocalizerSettings
from wayfield.localization.views import Panorama, View
from wayfield.localization.wall_map import WallMap
from wayfield.slam.lidar_odometry import Trouble
from wayfield.slam.search import Window

# Seconds between searches while the view stays the same: at first, and at the longest.
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 8.0
# What a pose at the edge of a hint's window pays for being there.
_OFF_CENTRE = 0.03
# A hint that has not fitted after this many keyframes is dropped.
_HINT_KEYFRAMES = 20


class Hint(NamedTuple):
    """The robot may be within `reach` metres and `turn` radians of `pose`.

    A pose there is believed unless another leads it by `weight` times the usual lead.
    """

    pose: Pose2D
    reach: float
    turn: float
    weight: float


class Finder:
    """`hint` and `pose` are for the robot as it stands at the end of the `panorama`."""

    def __init__(
        self,
        walls: WallMap,
        settings: LocalizerSettings,
        hint: Hint | None = None,
        panorama: Panorama | None = None,
    ) -> None:
        self._walls, self._settings = walls, settings
        self._panorama = panorama or Panorama()
        self._hint = hint
        self._first_keyframe = self._panorama.keyframes_taken
        self._due, self._due_keyframe, self._pause = -math.inf, 0, _FIRST_PAUSE
        self.hypotheses: list[Hypothesis] = []
        self.reason = "no scan has shown anything yet"

    @property
    def pose(self) -> Pose2D | None:
        """The best guess."""
        guess = self.hypotheses[0] if self.hypotheses else self._hint
        return guess.pose if guess else None

    def update(self, view: View, now: float) -> Pose2D | None:
        """Take the next view, and return the robot's pose if that is now settled."""
        before = self._panorama.pose
        step = self._panorama.add(view)
        moved = before.inverse() @ step.pose
        self._hint = self._hint and self._hint._replace(pose=self._hint.pose @ moved)
        self.hypotheses = [one._replace(pose=one.pose @ moved) for one in self.hypotheses]
        if view.is_blank:
            self.reason = "the lidar sees next to nothing"
            return None
        if step.trouble is Trouble.NO_OVERLAP:
            self._restart(view)
        if now < self._due and self._panorama.keyframes_taken < self._due_keyframe:
            return None
        taken = self._panorama.keyframes_taken - self._first_keyframe
        self._due, self._pause = now + self._pause, min(2 * self._pause, _LONGEST_PAUSE)
        self._due_keyframe = self._panorama.keyframes_taken + min(1 + taken // 8, 4)
        if taken > _HINT_KEYFRAMES:
            self._hint = None
        return self._search()

    def _restart(self, view: View) -> None:
        self._panorama, self._first_keyframe, self._pause = Panorama(), 0, _FIRST_PAUSE
        self._panorama.add(view)

    def _search(self) -> Pose2D | None:
        ranking, caution = Ranking(self._walls, self._panorama), self._settings.caution
        hinted = self._follow(self._hint, ranking) if self._hint else None
        weight = caution * self._hint.weight if self._hint else 0.0
        # A hint that fits so well that not even a perfect pose could lead it needs no search.
        if hinted and not ranking.leads(Hypothesis(hinted.pose, 0.0, 0.0), hinted, weight):
            return hinted.pose
        ranking.add([one.pose for one in self.hypotheses[:8]] + ranking.search())
        ranking.calibrate()
        contenders = ranking.contenders(caution)
        self.hypotheses = contenders or self.hypotheses[:1]
        if hinted and not ranking.leads(contenders[0], ranking.judged(hinted.pose), weight):
            return hinted.pose
        if not contenders or not ranking.is_plausible(contenders[0]):
            self.reason = "what the lidar sees fits nowhere on the map"
            if not contenders or not ranking.is_plausible(contenders[0], lenient=True):
                self._panorama.forget_older_half()
        elif len(contenders) > 1:
            self.reason = f"{len(contenders)} poses fit what the lidar sees equally well"
        else:
            return contenders[0].pose
        return None

    def _follow(self, hint: Hint, ranking: Ranking) -> Hypothesis | None:
        """The pose that fits best in a hint's window, if one fits. Its middle is preferred."""
        guesses = [hint.pose, *ranking.search(Window(*hint[:3]))]
        found = [ranking.judged(guess) for guess in guesses]
        for one in found:
            ranking.keep(one)
        inside = [
            one
            for one in found
            if ranking.is_plausible(one, lenient=hint.weight >= 1)
            and not differ(one.pose, hint.pose, hint.reach, hint.turn)
        ]
        return min(
            inside,
            key=lambda one: one.cost + _OFF_CENTRE * one.pose.distance_to(hint.pose) / hint.reach,
            default=None,
        )
