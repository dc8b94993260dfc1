"""One goal from start to outcome: wait, take another way, forget old obstacles, or give up."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Polyline
from wayfield.grid import Grid
from wayfield.planning.detours import Detours
from wayfield.planning.headway import Headway
from wayfield.planning.navigator import Navigator
from wayfield.planning.planner import Failure, Plan, PlanningError
from wayfield.planning.region import is_passable
from wayfield.settings import Settings, setting
from wayfield.timing import Stopwatch

# A journey's status. Where there is no path, it may also be the value of a `Failure`.
FOLLOWING, ARRIVED, CANCELLED = "following", "arrived", "cancelled"
WAITING, RECOVERING, BLOCKED, STUCK = "waiting", "recovering", "blocked", "stuck"

# Old obstacles are forgotten after this many seconds without a path, which takes that many.
_WAIT, _FORGETTING = 3.0, 1.0
# That may send the robot off this many times, before it has come this many metres nearer.
_SECOND_CHANCES, _NEARER = 3, 2.0
# Passing one place is headway for at most this many times on one journey.
_VISITS = 4
# A goal that was moved by at most this many metres counts as reached.
_AT_THE_GOAL = 0.05
# A robot that lacks a map or a pose is given this many times the usual patience.
_WITHOUT_INPUT = 4


@dataclass(frozen=True, kw_only=True)
class JourneySettings(Settings):
    """What the planner does when the robot gets nowhere."""

    recoveries: bool = setting(
        False, "Wait, take another way and forget old obstacles; report only a true arrival"
    )
    patience: float = setting(
        30.0,
        "A goal is `blocked` when the robot has made no progress for this long",
        unit="s",
        above=0,
        live=True,
    )


class Report(NamedTuple):
    """How the journey stands. One that `is_over` has its outcome, though it may yet resume."""

    status: str
    reason: str
    plan: Plan | None = None
    distance_left: float = math.nan
    is_over: bool = False

    def __str__(self) -> str:
        if self.reason.startswith(self.status):
            return self.reason
        joint = "; " if self.status in (FOLLOWING, ARRIVED) else ": "
        return joint.join(filter(None, (self.status, self.reason)))


class Journey:
    """`forget` is called when the costmap should drop the obstacles that are not in view."""

    def __init__(
        self, navigator: Navigator, settings: JourneySettings, forget: Callable[[], None]
    ) -> None:
        self.navigator, self.settings, self._forget = navigator, settings, forget
        self.recoveries = 0
        self._detours, self._headway = Detours(navigator), Headway(_VISITS)
        self._stalled, self._no_path, self._no_input = Stopwatch(), Stopwatch(), Stopwatch()
        self._has_forgotten, self._follower = False, ""
        self._second_chances, self._nearest = 0, math.inf

    def without_input(self, now: float, status: str, reason: str) -> Report:
        """The robot lacks a map or a pose, which is no fault of its way."""
        is_over = self._no_input.elapsed(now) > _WITHOUT_INPUT * self.settings.patience
        if is_over and status == WAITING and self.settings.recoveries:
            status = BLOCKED
        return Report(status, reason, is_over=is_over)

    def update(
        self,
        now: float,
        grid: Grid,
        pose: Pose2D,
        follower: tuple[str, str],
        has_arrived: Callable[[Pose2D, bool], bool],
    ) -> Report:
        """`follower` is that node's status and its cause.

        `has_arrived` is given the plan's end and whether the robot is near it, and says whether
        the robot is at rest there.
        """
        navigator, had_arrived = self.navigator, self.navigator.arrived
        # The time without input does not count as a stall, and nor does it end one.
        stalled = self._stalled.elapsed(now) - self._no_input.elapsed(now)
        self._stalled.restart(now - max(stalled, 0.0))
        self._no_input.restart()
        if self._headway.is_made(pose):
            self._stalled.restart(now)
        try:
            plan = self._plan(now, grid, pose, follower[0])
        except PlanningError as error:
            return self._without_path(now, error)
        if plan is None or navigator.goal is None:
            return Report(CANCELLED, "", is_over=True)
        ahead = plan.points[min(1, len(plan.points) - 1) :]
        left = math.dist(pose[:2], ahead[0]) + Polyline(ahead).length
        self._note_path(left)
        is_near, navigator.arrived = navigator.arrived, had_arrived
        end = Pose2D(*plan.points[-1].tolist())._replace(yaw=navigator.goal.yaw)
        moved = f"the goal is blocked, and was moved {plan.goal_moved:.2f} m" * bool(
            plan.goal_moved
        )
        if had_arrived or has_arrived(end, is_near):
            if not (self.settings.recoveries and plan.goal_moved > _AT_THE_GOAL):
                navigator.arrived = True
                return Report(ARRIVED, moved, plan, left, is_over=True)
            short = f"the goal is blocked, and the robot stands {plan.goal_moved:.2f} m from it"
            return self._judged(now, Report(WAITING, short, plan, left))
        status, reason = self._as_the_follower_fares(*follower)
        return self._judged(now, Report(status, reason or moved, plan, left, status == STUCK))

    def _plan(self, now: float, grid: Grid, pose: Pose2D, follower: str) -> Plan | None:
        navigator = self.navigator
        if not self.settings.recoveries:
            return navigator.update(grid, pose)
        if follower in (RECOVERING, STUCK) and follower != self._follower:
            self.recoveries += 1
            self._detours.avoid_what_is_ahead(now, pose)
        self._follower = follower
        plan, goal = self._detours.update(now, grid, pose), navigator.goal
        if plan and goal and plan.goal_moved and is_passable(grid.values_at(goal[:2])):
            navigator.replan()
            navigator.arrived = False
            return self._detours.update(now, grid, pose)
        return plan

    def _as_the_follower_fares(self, status: str, cause: str) -> tuple[str, str]:
        if status in (RECOVERING, STUCK):
            return status, cause
        if self.settings.recoveries and status in (BLOCKED, WAITING, "unseen"):
            return WAITING, f"the follower is {cause}" if cause else "something is in the way"
        return FOLLOWING, ""

    def _without_path(self, now: float, error: PlanningError) -> Report:
        """A goal that never had a path keeps the planner's own word for that."""
        status, reason = error.failure.value, str(error)
        if error.failure is Failure.OUTSIDE_MAP:
            return Report(status, reason, is_over=True)
        if self.settings.recoveries:
            waited = self._no_path.elapsed(now)
            if waited > _WAIT and self._second_chances < _SECOND_CHANCES:
                self.recoveries += not self._has_forgotten
                self._has_forgotten, waited = True, 0.0
                self._no_path.restart(now)
                self._forget()
            if self._nearest < math.inf:
                is_forgetting = self._has_forgotten and waited < _FORGETTING
                status = RECOVERING if is_forgetting else WAITING
        return self._judged(now, Report(status, reason))

    def _judged(self, now: float, report: Report) -> Report:
        if report.is_over or self._stalled.elapsed(now) <= self.settings.patience:
            return report
        reason = report.reason or f"no headway for {self.settings.patience:g} s"
        is_ours = self.settings.recoveries and report.status in (FOLLOWING, WAITING, RECOVERING)
        status = BLOCKED if is_ours else report.status
        return report._replace(status=status, reason=reason, is_over=True)

    def _note_path(self, left: float) -> None:
        self._second_chances += self._has_forgotten
        self._has_forgotten = False
        self._no_path.restart()
        if left < self._nearest - _NEARER:
            self._second_chances, self._nearest = 0, left
