"""What the follower does when it gets nowhere: wait, back off, turn to look, and try again."""

import math
from collections import deque
from enum import Enum

import numpy as np

from wayfield.control.follower import Activity, Follower, Situation
from wayfield.control.motion import Velocity
from wayfield.control.pursuit import UNSEEN_SHARE, turn_by
from wayfield.control.stopping import room_on_arc
from wayfield.control.traction import HELD, Traction
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.timing import Stopwatch

# Seconds: the wait for someone to pass, the longest back-off, and a stuck robot's rest.
_WAIT, _BACKING, _REST = 5.0, 4.0, 20.0
# Recoveries at one place, which is left behind after this many metres.
_TRIES, _LEFT_BEHIND = 2, 1.0
# It backs off this many metres at this speed, while that many are clear and nobody is this near.
_BACK, _BACK_SPEED, _CLEAR, _NOBODY = 0.3, 0.1, 0.15, 0.8
# Metres between the points of the trail.
_TRAIL_STEP = 0.05
# Radians: a lidar that sees all round has only to look past the robot's own posts.
_GLANCE = math.tau / 8

_BLOCKED = "the way is blocked"


class Stage(Enum):
    """The values complete the words "so it"."""

    DRIVING = "driving"
    BACKING = "backs off"
    TURNING = "turns to look"
    RESTING = "has given up, and tries again later"


class Recovery:
    """DRIVING → BACKING → TURNING → DRIVING, twice at one place.

    After that a blocked robot just waits for the way to clear. One that is held, or whose wheels
    spin, is stuck: it is RESTING between its tries, until it has truly moved.
    """

    def __init__(self, follower: Follower) -> None:
        self.traction, self.sees_all_round = Traction(), True
        self._follower = follower
        self._trail: deque[Pose2D] = deque(maxlen=round(_BACK / _TRAIL_STEP) + 1)
        self._in_stage, self._blocked = Stopwatch(), Stopwatch()
        self._start, self._turned = Pose2D(), 0.0
        self.reset()

    def reset(self) -> None:
        """A new goal gets new tries; and so does one that was dropped while the robot was stuck."""
        self._stage, self._cause, self._tries = Stage.DRIVING, "", 0
        self.is_stuck, self.traction.confirmed = False, 0.0
        self._blocked.restart()

    @property
    def report(self) -> tuple[Activity, str]:
        """What the robot is doing; and why, if it is recovering or stuck."""
        if self.is_stuck and self._follower.has_path:
            return Activity.STUCK, self._cause
        if self._stage is Stage.DRIVING:
            return self._follower.activity, ""
        return Activity.RECOVERING, f"{self._cause}, so it {self._stage.value}"

    def steer(self, situation: Situation) -> Velocity:
        follower, traction = self._follower, self.traction
        traction.note_command(situation.now, situation.odometry, follower.velocity)
        if self._stage is not Stage.DRIVING:
            if follower.has_path and (velocity := self._manoeuvre(situation)) is not None:
                return follower.manoeuvre(situation, velocity)
            is_backing = self._stage is Stage.BACKING and follower.has_path
            self._enter(Stage.TURNING if is_backing else Stage.DRIVING, situation)
            return follower.manoeuvre(situation, Velocity())
        velocity = follower.steer(situation)
        self._note_headway(situation)
        if traction.trouble:
            self._recover(traction.trouble, situation)
        elif self._blocked.elapsed(situation.now) > _WAIT and self._tries < _TRIES:
            self._recover(_BLOCKED, situation)
        return velocity

    def _note_headway(self, situation: Situation) -> None:
        odometry, confirmed = situation.odometry, self.traction.confirmed
        if not self._follower.blocked:
            self._blocked.restart(situation.now)
        if not self._trail or odometry.distance_to(self._trail[-1]) >= _TRAIL_STEP:
            self._trail.append(odometry)
        self.is_stuck &= not confirmed and not self._follower.arrived
        self._tries *= confirmed < _LEFT_BEHIND

    def _recover(self, cause: str, situation: Situation) -> None:
        self._cause, self._tries = cause, self._tries + 1
        self.is_stuck = self._tries > _TRIES
        self._enter(Stage.RESTING if self.is_stuck else Stage.BACKING, situation)

    def _enter(self, stage: Stage, situation: Situation) -> None:
        self._stage, self._start, self._turned = stage, situation.odometry, 0.0
        self._in_stage.restart(situation.now)
        self._blocked.restart()
        self.traction.restart()
        self.traction.confirmed = 0.0
        if self._cause == HELD:
            self._follower.base.forget_lag()
        if stage is Stage.TURNING:
            self._trail.clear()

    def _manoeuvre(self, situation: Situation) -> Velocity | None:
        """The stage's velocity, or None once it is over."""
        elapsed, settings = self._in_stage.elapsed(situation.now), self._follower.settings
        if self._stage is Stage.RESTING:
            return Velocity() if elapsed < _REST else None
        if self._stage is Stage.BACKING:
            is_done = elapsed > _BACKING or situation.odometry.distance_to(self._start) >= _BACK
            return None if is_done else self._backwards(situation)
        self._turned += wrap_angle(situation.odometry.yaw - self._start.yaw)
        self._start, angle = situation.odometry, _GLANCE if self.sees_all_round else math.tau
        is_done = self._turned > angle - 0.1 or elapsed > 1 + 1.5 * angle / settings.max_turn_rate
        return None if is_done else turn_by(angle - self._turned, settings)

    def _backwards(self, situation: Situation) -> Velocity | None:
        """On the arc to the trail's oldest point, if that lies behind; and else straight."""
        view, settings = situation.view, self._follower.settings
        x, y, _ = situation.odometry.inverse() @ self._trail[0] if self._trail else Pose2D()
        curvature = 2 * y / (x * x + y * y) if x < -max(abs(y), 2 * _TRAIL_STEP) else 0.0
        speed, radius = -min(_BACK_SPEED, settings.max_speed), settings.robot_radius
        velocity = Velocity(speed, speed * curvature)
        room = min(
            room_on_arc(view.obstacles, velocity, radius + settings.side_margin),
            room_on_arc(view.unseen, velocity, UNSEEN_SHARE * radius) + _CLEAR / 2,
        )
        if room <= _CLEAR:
            return None
        behind = view.movers.points[view.movers.points.real < 0]
        return velocity if (np.abs(behind) > radius + _NOBODY).all() else Velocity()
