"""Plans a path to the goal on the costmap, and keeps it good."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from rclpy.serialization import deserialize_message
from std_msgs.msg import Empty

from wayfield.errors import WayfieldError
from wayfield.formats.messages.headers import frame_of
from wayfield.geometry import Pose2D
from wayfield.planning import Navigator, NavigatorSettings, Plan, PlanningError
from wayfield.planning.journey import ARRIVED, CANCELLED, WAITING, Journey, JourneySettings, Report
from wayfield.planning.route import Route
from wayfield.ros.actions import has_nav2_msgs
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import plan_bytes
from wayfield.ros.messages.plan_status import PlanStatus
from wayfield.ros.messages.poses import pose_message, to_goal
from wayfield.ros.nodes.global_planner.arrival import Arrival
from wayfield.ros.nodes.global_planner.localization_hold import HoldSettings, LocalizationHold
from wayfield.ros.runtime.failures import memory_named
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.ros.topics.costmap import Costmap, CostmapSettings
from wayfield.ros.topics.trajectory import Corrections
from wayfield.settings import Settings, section, setting

if TYPE_CHECKING:
    from wayfield.ros.actions.server import NavigationActions

# Metres by which a localiser may move the goal before a new path is planned.
_GOAL_DRIFT = 0.1


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `global_planner`."""

    navigator: NavigatorSettings = section(NavigatorSettings)
    journey: JourneySettings = section(JourneySettings)
    publish_rate: float = setting(
        2.0, "How often the plan is repeated", unit="Hz", at_least=0.01, at_most=100
    )
    loop_waypoints: bool = setting(False, "Begin `waypoints` again after the last", live=True)
    hold: HoldSettings = section(HoldSettings)
    costmap: CostmapSettings = section(CostmapSettings)


class GlobalPlanner(WayfieldNode[Parameters]):
    """`costmap` and goals in, `plan` and `plan_status` out. An empty plan means stop."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.navigator = Navigator(self.settings.navigator)
        self.report: Report | None = None
        self._route: Route | None = None
        self._waypoints: Route | None = None
        # The costmap's frame when the route's goal was carried into it.
        self._placed_in: str | None = None
        self._costmap = Costmap(self, self.settings.costmap, self._update)
        self._arrival = Arrival(self, self._update)
        self._hold = LocalizationHold(self, self.settings.hold, self._update)
        self._plans = self.create_publisher(Path, "plan", qos.NEWEST)
        self._statuses = self.create_publisher(DiagnosticStatus, "plan_status", 10)
        self._forget = self.create_publisher(Empty, "forget_obstacles", qos.NEWEST)
        self._actions: NavigationActions | None = None
        if has_nav2_msgs():
            from wayfield.ros.actions import server

            self._actions = server.NavigationActions(self, self._begin, self._cancel)
        self._set_out()

        self.subscribe(PoseStamped, "goal_pose", self._on_goal, qos.NEWEST)
        self.subscribe(Path, "waypoints", self._on_waypoints, qos.NEWEST)
        Corrections(self, lambda: self._costmap.frame, self.navigator.correct)
        self.create_service(GetPlan, "make_plan", self._make_plan)
        self.serve_trigger("~/cancel", self._cancel)
        self.every(1 / self.settings.publish_rate, "plan", self._update)

    @property
    def plan(self) -> Plan | None:
        return self.report.plan if self.report else None

    def reconfigure(self, settings: Parameters) -> None:
        self.navigator.configure(settings.navigator)
        self._hold.settings, self._journey.settings = settings.hold, settings.journey
        if self._waypoints is not None:
            self._waypoints.is_patrol = settings.loop_waypoints

    def close(self) -> None:
        self._cancel()

    def _on_goal(self, message: PoseStamped) -> None:
        """Repeating a goal does not start its recoveries again."""
        goals = [to_goal(message)]
        if self._route is not None and self._route.goals == goals:
            self._placed_in = None
            self._update()
        else:
            self._begin(Route(goals))

    def _on_waypoints(self, message: Path) -> None:
        goals = [to_goal(pose, frame_of(message)) for pose in message.poses]
        if not goals:
            self._cancel()
        elif self._route is None or self._route.goals != goals:
            self._waypoints = Route(goals, is_patrol=self.settings.loop_waypoints)
            self._begin(self._waypoints)

    def _begin(self, route: Route) -> None:
        self._route = route
        if self._actions is not None:
            self._actions.note_route(route)
        self._set_out()
        self._update()

    def _set_out(self) -> None:
        self._journey = Journey(
            self.navigator, self.settings.journey, lambda: self._forget.publish(Empty())
        )
        if self.navigator.arrived:
            self._plans.publish(self._path(None, Pose2D()))
        self.navigator.set_goal(None)
        self.report = self._placed_in = None
        self._hold.allow_again()

    def _update(self) -> None:
        self.diagnostics.waiting_for = ""
        try:
            if reason := self._hold.reason:
                self._wait(reason)
                return
            grid, pose = self._costmap.grid(), self._costmap.robot()
            if (route := self._route) is not None:
                self._place_goal(*route.goal)
            follower = self._arrival.follower
            # Until the follower has this journey's plan, it speaks of the last one.
            is_ours = follower and self.plan and follower.end[:2] == tuple(self.plan.points[-1])
            fares = (follower.status, follower.cause) if follower and is_ours else ("", "")
            report = self._journey.update(self.now(), grid, pose, fares, self._has_arrived)
        except PlanningError as error:
            report = self._journey.without_input(self.now(), error.failure.value, str(error))
        if report.status == CANCELLED:
            self._cancel()
            return
        if self._route and self._route.advance(report.status == ARRIVED, report.distance_left):
            self._set_out()
            return
        if report.plan is None:
            self.diagnostics.waiting_for = f"a way to plan ({report.reason})"
        self._publish(report)

    def _wait(self, reason: str) -> None:
        """Keep the goal while the robot is not localised, unless it has been reached."""
        self.diagnostics.waiting_for = f"a pose ({reason})"
        if self._route is None:
            return
        if self.navigator.arrived and self._placed_in is not None:
            self._cancel()
            return
        # A goal on the robot would move with it.
        path, doing = None, "the robot stands"
        if self._route.goal.frame != self.settings.costmap.poses.base_frame:
            path, doing = self._hold.creep(self._costmap.odometry())
        self._publish(self._journey.without_input(self.now(), WAITING, f"{reason}; {doing}"), path)

    def _has_arrived(self, end: Pose2D, is_near: bool) -> bool:
        costmap = self._costmap
        return self._arrival.has_arrived(end, costmap.frame, is_near, costmap.odometry())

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
        had_goal = self._route is not None
        if self._actions is not None:
            self._actions.note_route(None)
        self._publish(Report(CANCELLED, "", is_over=True))
        self.navigator.set_goal(None)
        self._route = None
        return "the goal is dropped" if had_goal else "there was no goal"

    def _publish(self, report: Report, path: Path | None = None) -> None:
        if (route := self._route) is None:
            return
        self.report, goal = report, self.navigator.goal or Pose2D()
        self._plans.publish(path or self._path(report.plan, goal))
        status = PlanStatus(report.status, str(report), *route.goal, report.distance_left)
        self._statuses.publish(status._replace(goals_left=route.goals_left).to_message())
        self.diagnostics.count("plan")
        if self._actions is not None:
            self._actions.note_report(report, self._robot(), self._journey.recoveries)

    def _robot(self) -> PoseStamped | None:
        try:
            pose = pose_message(self._costmap.robot())
        except PlanningError:
            return None
        return PoseStamped(header=header(self._costmap.frame, self.now()), pose=pose)

    def _make_plan(self, request: GetPlan.Request, response: GetPlan.Response) -> GetPlan.Response:
        try:
            grid = self._costmap.grid()
            start = self._costmap.place(*to_goal(request.start))
            goal = self._costmap.place(*to_goal(request.goal))
            with memory_named():
                planner = self.navigator.planner
                plan = planner.plan(grid, start, goal, goal_tolerance=request.tolerance)
            path = self._path(plan, goal)
        except WayfieldError as error:
            self.diagnostics.warn("make_plan", f"make_plan failed: {error}")
            path = self._path(None, Pose2D())
        response.plan = deserialize_message(path, Path)
        return response

    def _path(self, plan: Plan | None, goal: Pose2D) -> bytes:
        points = np.empty((0, 2)) if plan is None else plan.points
        return plan_bytes(points, goal.yaw, self._costmap.frame, self.now())
