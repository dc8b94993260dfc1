"""Follows a path with a differential drive that obeys late."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wayfield.arguments import checked
from wayfield.control.local_map import View
from wayfield.control.look import Look
from wayfield.control.motion import BaseModel, Velocity
from wayfield.control.progress import Progress
from wayfield.control.pursuit import UNSEEN_SHARE, Wish, pursue, turn_by
from wayfield.control.settings import FollowerSettings
from wayfield.control.stopping import Braking, horizon, room_on_arc, speed_past
from wayfield.errors import InputError
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.polyline import Points, as_points
from wayfield.geometry.pose import differ

# Seconds: the longest step that the limits on acceleration allow for, and a reserve in braking.
_LONGEST_STEP, _RESERVE = 0.3, 0.1
# A robot whose speed is this many m/s off its commands is moved by something else.
_DISOBEDIENT = 0.2
# A robot that is moved by these metres or radians after arriving is no longer there.
_MOVED_OFF = 0.1, 0.2


class Activity(Enum):
    """What the follower is doing. The values are what `follower_status` carries."""

    IDLE = "idle"
    FOLLOWING = "following"
    LOOKING = "looking"
    BLOCKED = "blocked"
    UNSEEN = "unseen"
    RECOVERING = "recovering"
    STUCK = "stuck"
    ARRIVED = "arrived"


class Situation(NamedTuple):
    """The robot at `now`: its `odometry` as of `stamp`, and the same `pose` in the path's frame."""

    now: float
    stamp: float
    odometry: Pose2D
    pose: Pose2D
    view: View


@checked
class Follower:
    """Slows for bends, obstacles and the goal. Only an obstacle overrides the limits on braking.

    It steers the robot as that will be once the commands already sent have taken effect.
    """

    def __init__(self, settings: FollowerSettings | None = None) -> None:
        self.settings = settings or FollowerSettings()
        self.velocity = Velocity()
        self.blocked = False
        self.arrived = False
        self.activity = Activity.IDLE
        self.base = BaseModel()
        self._progress: Progress | None = None
        self._final_yaw: float | None = None
        self._look = Look()
        self._at_end = self._was_moved = False
        self._rest = Pose2D()
        self._now = self._period = 0.0

    @property
    def has_path(self) -> bool:
        """Whether there is a path that is not yet done."""
        return self._progress is not None and not self.arrived

    def set_path(self, points: ArrayLike, final_yaw: float | None = None) -> None:
        """Follow N × 2 points, and then face `final_yaw`. No points stop the robot.

        Of N × 3 poses, the last gives the final heading, unless `final_yaw` does. The rest of the
        present path, sent again, changes nothing.
        """
        line, last_yaw = as_points(points)
        final_yaw = last_yaw if final_yaw is None else final_yaw
        if not math.isfinite(final_yaw or 0.0):
            raise InputError("the path's final heading is not finite")
        old = self._progress
        is_remainder = old and len(line) and np.array_equal(line, old.path.points[-len(line) :])
        if final_yaw != self._final_yaw or not is_remainder:
            self._at_end = self.arrived = False
        if old and is_remainder:
            old.skip_to(float(old.path.stations[-len(line)]))
        else:
            self._progress = Progress(line) if len(line) else None
        self._final_yaw = final_yaw

    def halt(self, now: float | None = None) -> Velocity:
        """Stop at once, and start from rest next time."""
        self._now = self._now if now is None else now
        self._look = Look()
        is_there = self.arrived and not self._was_moved
        return self._send(Velocity(), Activity.ARRIVED if is_there else Activity.IDLE)

    def step(self, pose: Pose2D, obstacles: Points, duration: float) -> Velocity:
        """The command for the next `duration` seconds; `obstacles` are in the robot's frame."""
        points = np.asarray(obstacles, dtype=np.float64).reshape(-1, 2)
        near = points[np.hypot(points[:, 0], points[:, 1]) < horizon(self.settings)]
        now = self._now + duration
        return self.steer(Situation(now, now, pose, pose, View(near)))

    def steer(self, situation: Situation) -> Velocity:
        """The next command, for a robot of which more is known than `step` is told."""
        settings, base, now = self.settings, self.base, situation.now
        duration = self._advance(situation)
        if self._progress is None or self.arrived:
            self._was_moved |= self.arrived and differ(situation.odometry, self._rest, *_MOVED_OFF)
            return self.halt()
        self._rest, self._was_moved = situation.odometry, False

        lag = settings.command_delay if base.measured_lag is None else base.measured_lag
        ahead, expected = base.under_way(situation.stamp - lag, now)
        view = situation.view.seen_from(ahead)
        doubt = max(settings.command_delay - lag, 0.0) + view.age + _RESERVE
        braking = Braking(settings.max_acceleration, self._period + doubt)
        at_rest = ahead == Pose2D() and self.velocity == Velocity()
        at_rest = at_rest and base.speedometer.velocity.is_still

        wish, activity = self._wish(self._progress, situation, ahead, view, braking, at_rest)
        velocity = self._reachable(wish.velocity, duration)
        limit = min(wish.limit, self._safe_speed(velocity, view, braking, lag + view.age))
        if self._is_heading_for_contact(situation.view, ahead, expected, lag):
            limit = 0.0
        if limit < velocity.speed:
            # On the same arc, since that is the one that was checked.
            turn_rate = velocity.turn_rate * limit / velocity.speed
            velocity = Velocity(limit, turn_rate if limit or wish.velocity.speed else velocity[1])
        stopped = wish.blocked or (wish.velocity.speed > 0 and limit == 0)
        return self._send(velocity, Activity.BLOCKED if stopped else activity)

    def manoeuvre(self, situation: Situation, velocity: Velocity) -> Velocity:
        """Leave the path for a velocity that the caller has checked, as fast as the limits let."""
        reachable = self._reachable(velocity, self._advance(situation))
        return self._send(reachable if velocity != Velocity() else velocity, Activity.RECOVERING)

    def _advance(self, situation: Situation) -> float:
        """Return the seconds since the last command."""
        duration = min(max(situation.now - self._now, 0.0), _LONGEST_STEP)
        self._now, self._period = situation.now, max(duration, 0.9 * self._period)
        self.base.observe(situation.stamp, situation.odometry)
        return duration

    def _send(self, velocity: Velocity, activity: Activity) -> Velocity:
        self.velocity, self.activity = velocity, activity
        self.blocked = activity in (Activity.BLOCKED, Activity.UNSEEN)
        self.base.command(self._now, velocity, self.settings.max_acceleration)
        return velocity

    def _wish(
        self,
        progress: Progress,
        situation: Situation,
        ahead: Pose2D,
        view: View,
        braking: Braking,
        at_rest: bool,
    ) -> tuple[Wish, Activity]:
        settings, pose = self.settings, situation.pose @ ahead
        to_go, tolerance = progress.advance(pose.x, pose.y), settings.position_tolerance
        if not progress.is_last_leg and to_go <= tolerance:
            progress.skip_to(progress.end)
            to_go = progress.advance(pose.x, pose.y)
        # It aims for half of each tolerance, and settles for the whole once it stands.
        if progress.is_last_leg:
            self._at_end = to_go <= tolerance if at_rest else self._at_end or to_go <= tolerance / 2
        if self._at_end:
            error = 0.0 if self._final_yaw is None else wrap_angle(self._final_yaw - pose.yaw)
            self.arrived = at_rest and abs(error) <= settings.yaw_tolerance
            if self.arrived or abs(error) <= settings.yaw_tolerance / 2:
                return Wish(), Activity.ARRIVED if self.arrived else Activity.FOLLOWING
            return Wish(turn_by(error, settings)), Activity.FOLLOWING

        wish = pursue(progress, pose, self.velocity.speed, self.blocked, view, braking, settings)
        unseen = wish.unseen and (situation.odometry @ ahead @ Pose2D(*wish.unseen))
        turn = self._look.turn(situation.now, situation.odometry, situation.view.unseen, unseen)
        if turn is not None:
            return Wish(turn_by(turn, settings)), Activity.LOOKING if turn else Activity.UNSEEN
        speed, turn_rate = wish.velocity
        gentle = Braking(settings.max_acceleration, 2 * self._period).speed(to_go)
        gentle = min(gentle, speed_past(view.movers, settings))
        if gentle < speed:
            wish = wish._replace(velocity=Velocity(gentle, turn_rate * gentle / speed))
        return wish, Activity.FOLLOWING

    def _reachable(self, wish: Velocity, duration: float) -> Velocity:
        settings, (speed, turn_rate) = self.settings, self.velocity
        speed = _towards(speed, wish.speed, settings.max_acceleration * duration)
        # While still speeding up, keep to the arc.
        wanted = wish.turn_rate * (max(speed / wish.speed, 0.0) if speed < wish.speed > 0 else 1.0)
        return Velocity(
            speed, _towards(turn_rate, wanted, settings.max_turn_acceleration * duration)
        )

    def _safe_speed(self, velocity: Velocity, view: View, braking: Braking, lag: float) -> float:
        """The highest speed on the commanded arc from which the robot touches nothing."""
        radius = self.settings.robot_radius
        room = min(
            room_on_arc(view.obstacles, velocity, radius + self.settings.side_margin),
            room_on_arc(view.unseen, velocity, UNSEEN_SHARE * radius),
        )
        among = braking.speed_among(view.movers, radius + self.settings.stop_distance, lag)
        return min(braking.speed(room), among)

    def _is_heading_for_contact(
        self, view: View, ahead: Pose2D, expected: Velocity, lag: float
    ) -> bool:
        """Whether the arc that the robot is on ends before a new command could take effect."""
        measured, distance = self.base.speedometer.velocity, math.hypot(ahead.x, ahead.y)
        if abs(measured.speed) - abs(expected.speed) > _DISOBEDIENT:
            distance = Braking(self.settings.max_acceleration, lag).distance(measured.speed)
        elif abs(measured.speed) < _DISOBEDIENT:
            return False
        return room_on_arc(view.obstacles, measured, self.settings.robot_radius) < distance


def _towards(value: float, target: float, step: float) -> float:
    return min(max(target, value - step), value + step)
