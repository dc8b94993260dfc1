"""Plans a path to the goal on the costmap, and keeps it good."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan

from wayfield.errors import WayfieldError
from wayfield.formats.messages.headers import frame_of
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning import Navigator, NavigatorSettings, Plan, PlanningError
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import path_message
from wayfield.ros.messages.plan_status import ARRIVED, CANCELLED, FOLLOWING, WAITING, PlanStatus
from wayfield.ros.messages.poses import to_transform
from wayfield.ros.runtime.failures import memory_named
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.ros.topics.arrival import Arrival
from wayfield.ros.topics.costmap import Costmap, CostmapSettings
from wayfield.ros.topics.localization_hold import HoldSettings, LocalizationHold
from wayfield.ros.topics.trajectory import Corrections
from wayfield.settings import Settings, section, setting

# Metres by which a localiser may move the goal before a new path is planned.
_GOAL_DRIFT = 0.1


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `global_planner`."""

    navigator: NavigatorSettings = section(NavigatorSettings)
    publish_rate: float = setting(
        2.0, "How often the plan is repeated", unit="Hz", at_least=0.01, at_most=100
    )
    hold: HoldSettings = section(HoldSettings)
    costmap: CostmapSettings = section(CostmapSettings)


class GlobalPlanner(WayfieldNode[Parameters]):
    """`costmap` and `goal_pose` in, `plan` and `plan_status` out. An empty plan means stop."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.navigator = Navigator(self.settings.navigator)
        self.plan: Plan | None = None
        self._request: tuple[Pose2D, str] | None = None
        # The costmap's frame when the request was carried into it.
        self._placed_in: str | None = None
        self._costmap = Costmap(self, self.settings.costmap, self._update)
        self._arrival = Arrival(self, self._update)
        self._hold = LocalizationHold(self, self.settings.hold, self._update)
        self._plans = self.create_publisher(Path, "plan", qos.NEWEST)
        self._statuses = self.create_publisher(DiagnosticStatus, "plan_status", 10)

        self.subscribe(PoseStamped, "goal_pose", self._on_goal, qos.NEWEST)
        Corrections(self, lambda: self._costmap.frame, self.navigator.correct)
        self.create_service(GetPlan, "make_plan", self._make_plan)
        self.serve_trigger("~/cancel", self._cancel)
        self.every(1 / self.settings.publish_rate, "plan", self._update)

    def reconfigure(self, settings: Parameters) -> None:
        self.navigator.configure(settings.navigator)
        self._hold.settings = settings.hold

    def close(self) -> None:
        self._cancel()

    def _on_goal(self, message: PoseStamped) -> None:
        self._request, self._placed_in = _pose_and_frame(message), None
        self._hold.allow_again()
        self._update()

    def _update(self) -> None:
        self.diagnostics.waiting_for = ""
        try:
            if reason := self._hold.reason:
                self._wait(reason)
                return
            grid, pose = self._costmap.grid(), self._costmap.robot()
            if self._request is not None:
                self._place_goal(*self._request)
            plan = self._advance(grid, pose)
        except PlanningError as error:
            self.diagnostics.waiting_for = f"a way to plan ({error})"
            self._publish(None, error.failure.value, str(error))
            return
        if plan is None:
            self._cancel()
            return
        status = ARRIVED if self.navigator.arrived else FOLLOWING
        moved = f"; the goal is blocked, and was moved {plan.goal_moved:.2f} m"
        self._publish(plan, status, status + (moved if plan.goal_moved else ""))

    def _wait(self, reason: str) -> None:
        """Keep the goal while the robot is not localised, unless it has been reached."""
        self.plan, self.diagnostics.waiting_for = None, f"a pose ({reason})"
        if self._request is None:
            return
        if self.navigator.arrived and self._placed_in is not None:
            self._cancel()
            return
        # A goal on the robot would move with it.
        path, doing = None, "the robot stands"
        if self._request[1] != self.settings.costmap.poses.base_frame:
            path, doing = self._hold.creep(self._costmap.odometry())
        self._plans.publish(path or self._path(None, Pose2D()))
        status = PlanStatus(WAITING, f"{WAITING}: {reason}; {doing}", *self._request)
        self._statuses.publish(status.to_message())

    def _advance(self, grid: Grid, pose: Pose2D) -> Plan | None:
        """The navigator tells when the robot is near. It has arrived only once it is at rest."""
        navigator, had_arrived = self.navigator, self.navigator.arrived
        plan = navigator.update(grid, pose)
        if plan is not None and navigator.goal is not None and not had_arrived:
            near, navigator.arrived = navigator.arrived, False
            end = Pose2D(*plan.points[-1].tolist())._replace(yaw=navigator.goal.yaw)
            frame, odometry = self._costmap.frame, self._costmap.odometry()
            navigator.arrived = self._arrival.has_arrived(end, frame, near, odometry)
        return plan

    def _place_goal(self, goal: Pose2D, frame: str) -> None:
        """A goal on the robot stays where it was given. Any other follows its own frame."""
        costmap, navigator = self._costmap, self.navigator
        if self._placed_in != costmap.frame:
            navigator.set_goal(costmap.place(goal, frame))
            self._placed_in = costmap.frame
        elif navigator.goal and not navigator.arrived and costmap.drifts(frame):
            placed = costmap.place(goal, frame)
            if placed.distance_to(navigator.goal) > _GOAL_DRIFT:
                navigator.set_goal(placed)

    def _cancel(self) -> str:
        self._publish(None, CANCELLED, CANCELLED)
        self.navigator.set_goal(None)
        had_goal, self._request = self._request is not None, None
        return "the goal is dropped" if had_goal else "there was no goal"

    def _publish(self, plan: Plan | None, status: str, message: str) -> None:
        self.plan = plan
        if self._request is not None:
            self._plans.publish(self._path(plan, self.navigator.goal or Pose2D()))
            self._statuses.publish(PlanStatus(status, message, *self._request).to_message())
            self.diagnostics.count("plan")

    def _make_plan(self, request: GetPlan.Request, response: GetPlan.Response) -> GetPlan.Response:
        try:
            grid = self._costmap.grid()
            start = self._costmap.place(*_pose_and_frame(request.start))
            goal = self._costmap.place(*_pose_and_frame(request.goal))
            with memory_named():
                planner = self.navigator.planner
                plan = planner.plan(grid, start, goal, goal_tolerance=request.tolerance)
            response.plan = self._path(plan, goal)
        except WayfieldError as error:
            self.diagnostics.warn("make_plan", f"make_plan failed: {error}")
            response.plan = self._path(None, Pose2D())
        return response

    def _path(self, plan: Plan | None, goal: Pose2D) -> Path:
        points = np.empty((0, 2)) if plan is None else plan.points
        return path_message(points, goal.yaw, header(self._costmap.frame, self.now()))


def _pose_and_frame(message: PoseStamped) -> tuple[Pose2D, str]:
    return to_transform(message.pose).planar(), frame_of(message)


NODE = GlobalPlanner
