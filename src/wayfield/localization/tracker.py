"""Tracking: following a known pose, and noticing when it can no longer be right."""

import math
from collections import deque
from dataclasses import dataclass

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.pose import differ
from wayfield.localization.hypotheses import Ranking
from wayfield.localization.pose_filter import PoseFilter
from wayfield.localization.settings import LocalizerSettings
from wayfield.localization.views import Panorama, View
from wayfield.localization.wall_map import Fit, WallMap
from wayfield.scans.mounted import MountedScan
from wayfield.slam.lidar_odometry import Trouble
from wayfield.slam.matching import SurfelMap
from wayfield.slam.motion import Matrix
from wayfield.slam.search import Window

# Odometry whose step departs from the last by this many metres or radians has jerked.
_JERK = 0.2, 0.35
# The fit is in doubt once this much less of the scan lies on walls than usual, or under this share.
_DROP, _POOR = 0.15, 0.55
# Within these metres, radians and seconds of the last full match, a glance may do.
_GLANCE_STEP, _GLANCE_TURN, _GLANCE_TIME = 0.2, 0.2, 0.7
# A robot that rolls on by fewer metres and radians than this needs not even that.
_NO_NEWS = 0.08, 0.004
# A scan that loses this share at a stroke is compared with the one before. The view has broken off
# if under this share lies on that.
_STROKE, _OVERLAP = 0.1, 0.75
# The share of a scan through walls that contradicts the pose: after a break, and without one.
_THROUGH_AFTER_BREAK, _THROUGH = 0.15, 0.4
# Under this share of a scan on walls, the map confirms nothing. Over this share off the map, the
# robot looks into a room that the map lacks.
_BLIND, _OFF_MAP = 0.12, 0.3
# Without a break, or with nothing but a blocked view, patience lasts this many times longer.
_LONGER = 4.0
# The share of the usual lead with which another pose unseats this one after a break.
_UNSEAT = 0.4
# Metres and radians from the wheels' pose that only a push or a fault of the odometry explains.
_LEAP = 0.3, 0.3
_STILL = Pose2D()


@dataclass
class _Doubt:
    """A spell in which the scans fit badly. The times are when each trouble began, or infinite."""

    panorama: Panorama
    next_search: float
    broke_off: bool = False
    leapt: bool = False
    contradicted: float = math.inf
    blind: float = math.inf
    searches: int = 0
    good_scans: int = 0


class Tracker:
    """While the scans fit, each costs one match. While they do not, lidar odometry runs too."""

    def __init__(
        self, walls: WallMap, settings: LocalizerSettings, view: View, pose: Pose2D, guess: Matrix
    ) -> None:
        self._walls, self._settings = walls, settings
        self.filter = PoseFilter(walls, settings, pose, guess)
        walls.calibrate(view.sample, pose)
        self.fit = walls.fit(view, pose)
        self.filter.correct(view, self.fit)
        self._usual = self.fit.on_walls
        self._recent = deque([view], maxlen=2)
        self.pose, self._step, self._matched_at = self.filter.pose, _STILL, -math.inf
        self._glanced = _STILL, 0.0
        self._doubt: _Doubt | None = None

    @property
    def panorama(self) -> Panorama | None:
        """What the robot has seen since the scans stopped fitting; None while they fit."""
        return self._doubt.panorama if self._doubt else None

    @property
    def may_be_right(self) -> bool:
        """Whether the pose still follows from one that was confirmed."""
        return not (self._doubt and self._doubt.leapt)

    def update(self, scan: MountedScan, wheels: Pose2D | None, now: float) -> str | None:
        """Take the next scan. Returns why the robot is lost, if it is."""
        last, start = self._recent[-1].wheels, self.pose
        if last and wheels:
            moved = self.filter.calibrated(last.inverse() @ wheels)
        else:
            moved = self.filter.pose.inverse() @ start @ self._step
        guess = self.filter.pose @ moved
        jerked = differ(guess, start @ self._step, *_JERK)
        why = None
        if jerked or not self._glance(scan, moved, guess, now):
            view = View.of(scan, wheels, self._settings.max_range)
            why = self._match(view, moved, jerked, now)
            self.pose, self._matched_at, self._glanced = self.filter.pose, now, (_STILL, 0.0)
        self._step = start.inverse() @ self.pose
        return why

    def _glance(self, scan: MountedScan, moved: Pose2D, guess: Pose2D, now: float) -> bool:
        """Soon after a good match, the wheels have the position, and only the heading may lag."""
        is_soon = now - self._matched_at < _GLANCE_TIME and self._recent[-1].wheels is not None
        if self._doubt or not is_soon or differ(moved, _STILL, _GLANCE_STEP, _GLANCE_TURN):
            return False
        glanced, lag = self._glanced
        if differ(moved, glanced, *_NO_NEWS) or moved == glanced:
            match = self._walls.glance(scan, guess)
            if match.fit < self.fit.on_walls - _STROKE or differ(match.pose, guess, 0.06, 0.06):
                return False
            self._glanced = _, lag = moved, match.pose.yaw - guess.yaw
        self.pose = Pose2D(guess.x, guess.y, wrap_angle(guess.yaw + lag))
        return True

    def _match(self, view: View, moved: Pose2D, jerked: bool, now: float) -> str | None:
        guess = self.filter.pose @ moved
        fit = self._walls.fit(view, guess)
        is_abrupt = fit.on_walls < self.fit.on_walls - _STROKE or differ(fit.pose, guess, *_LEAP)
        is_break = is_abrupt and self._overlap(view, moved) < _OVERLAP
        if self._doubt is None and (jerked or is_break or not self._is_good(view, fit)):
            self._doubt = _Doubt(Panorama(), now + self._settings.patience)
            for earlier in self._recent:
                self._doubt.panorama.add(earlier)
        if self._doubt is None:
            self.filter.predict(moved)
        else:
            fit = self._advance(self._doubt, view, fit, moved, jerked, is_break, now)
        if not view.is_blank:
            self.filter.correct(view, fit)
        self.fit = fit
        self._recent.append(view)
        if self._doubt is None or not self._doubt.broke_off:
            self._usual += 0.1 * (fit.on_walls - self._usual)
        if self.filter.spread > self._settings.max_uncertainty:
            return "the map has not confirmed the position for too long"
        return self._review(self._doubt, view, now) if self._doubt else None

    def _is_good(self, view: View, fit: Fit) -> bool:
        enough = max(self._usual - _DROP, _POOR)
        return not view.is_blank and fit.on_walls >= enough and fit.through_walls < _THROUGH

    def _overlap(self, view: View, moved: Pose2D) -> float:
        """The share of a view that lies on the one before it."""
        return SurfelMap([self._recent[-1].surfels]).match(view.sample, moved).fit

    def _advance(
        self,
        doubt: _Doubt,
        view: View,
        fit: Fit,
        moved: Pose2D,
        jerked: bool,
        is_break: bool,
        now: float,
    ) -> Fit:
        """Move by the wheels or by lidar odometry, whichever the map bears out."""
        start, wheels = doubt.panorama.pose, self.filter.pose @ moved
        step = doubt.panorama.add(view)
        seen = start.inverse() @ step.pose
        other = self._walls.fit(view, self.filter.pose @ seen)
        # Lidar odometry is the better guess in a room that the map lacks, but a crowd drags it.
        is_off_map = other.unmapped + other.through_walls > _OFF_MAP
        is_favoured = jerked or (is_off_map and not is_break)
        has_failed = step.trouble in (Trouble.EMPTY, Trouble.NO_OVERLAP)
        if not has_failed and other.cost < fit.cost + (0.02 if is_favoured else -0.02):
            self.filter.predict(seen, by_lidar=is_off_map and step.trouble is None)
            # If the scene is whole again, it was the odometry that broke.
            is_whole = other.on_walls > self.fit.on_walls - _STROKE / 2 or is_off_map
            is_break = is_break and not (is_whole and self._overlap(view, seen) >= _OVERLAP)
            fit = other
        else:
            is_wild = moved.distance_to(self._step) > 2
            self.filter.predict(Pose2D() if is_wild else moved)
        if (is_break or step.trouble is Trouble.NO_OVERLAP) and not view.is_blank:
            doubt.panorama, doubt.searches = Panorama(), 0
            doubt.panorama.add(view)
            soon = now + self._settings.patience / 2
            doubt.next_search, doubt.broke_off = min(doubt.next_search, soon), True
            doubt.leapt |= not jerked and differ(fit.pose, wheels, *_LEAP)
        return fit

    def _review(self, doubt: _Doubt, view: View, now: float) -> str | None:
        fit, patience = self.fit, self._settings.patience
        doubt.good_scans = doubt.good_scans + 1 if self._is_good(view, fit) else 0
        is_restored = fit.on_walls > self._usual - _STROKE / 2 and not doubt.leapt
        is_unchecked = doubt.broke_off and not doubt.searches and not is_restored
        if doubt.good_scans >= 3 and not is_unchecked:
            self._doubt = None
            return None
        limit = _THROUGH_AFTER_BREAK if doubt.broke_off else _THROUGH
        is_contradicted = not doubt.good_scans and fit.through_walls > limit
        is_explained = not doubt.broke_off and fit.unmapped + fit.through_walls > _OFF_MAP
        is_blind = view.is_blank or (fit.on_walls < _BLIND and not is_explained)
        doubt.contradicted = min(doubt.contradicted, now) if is_contradicted else math.inf
        doubt.blind = min(doubt.blind, now) if is_blind else math.inf
        if now - doubt.contradicted >= patience * (1 if doubt.broke_off else _LONGER):
            return "the lidar sees through the walls of the map"
        if now - doubt.blind >= patience * _LONGER:
            return "the lidar sees none of the walls of the map"
        if now < doubt.next_search or view.is_blank or (doubt.good_scans and not is_unchecked):
            return None
        doubt.searches += 1
        doubt.next_search = now + patience * min(doubt.searches, 8)
        return self._look_everywhere(doubt) if doubt.broke_off else self._look_nearby(doubt)

    def _look_everywhere(self, doubt: _Doubt) -> str | None:
        """After a break, the pose has to stand comparison with every other on the map."""
        ranking, caution = Ranking(self._walls, doubt.panorama), self._settings.caution
        ranking.keep(own := ranking.judged(self.filter.pose))
        ranking.add(ranking.search())
        best, *others = ranking.contenders(caution) or [own]
        if ranking.leads(best, own, _UNSEAT * caution) and ranking.is_plausible(best, lenient=True):
            return "what the lidar sees fits better elsewhere"
        if doubt.leapt and (others or not ranking.is_plausible(own)):
            return "the robot has been moved"
        doubt.leapt = False
        is_confirmed = not others and ranking.is_plausible(own, lenient=True)
        doubt.broke_off = (doubt.searches < 3 and not is_confirmed) or self.fit.on_walls < _BLIND
        return None

    def _look_nearby(self, doubt: _Doubt) -> str | None:
        """Without a break, the pose can only have drifted. It is put right."""
        ranking, caution = Ranking(self._walls, doubt.panorama), self._settings.caution
        own = ranking.judged(self.filter.pose)
        reach, turn = 0.5 + 3 * self.filter.spread, 0.2 + 3 * self.filter.covariance[2, 2] ** 0.5
        ranking.add(ranking.search(Window(own.pose, reach, turn)))
        best, *others = ranking.contenders(caution) or [own]
        if ranking.is_plausible(best) and ranking.leads(best, own, caution):
            if others:
                return "what the lidar sees fits better elsewhere"
            self.filter.pose = best.pose
        return None
