"""Serves Nav2's `navigate_to_pose` and `navigate_through_poses`, unless Nav2 itself does."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.task import Future
from std_srvs.srv import Trigger

from wayfield.errors import InputError
from wayfield.planning.journey import ARRIVED, Report
from wayfield.planning.route import Route
from wayfield.ros.messages.poses import to_goal
from wayfield.ros.runtime.failures import one_line
from wayfield.ros.runtime.node import WayfieldNode

_ACTIONS = {"navigate_to_pose": NavigateToPose, "navigate_through_poses": NavigateThroughPoses}
# A pose on the way is passed within this many metres.
_PASS_WITHIN = 0.5
# The estimate of the time left takes at least this speed, in m/s.
_SLOWEST = 0.1


@dataclass
class _Call:
    """`ended` gets the name of the handle's method that ends the call, and the reason."""

    kind: Any
    handle: Any
    route: Route
    began: float
    ended: Future = field(default_factory=Future)
    driven: float = 0.0
    place: tuple[float, float] | None = None


class NavigationActions:
    """One goal at a time: a newer one, from any source, aborts the one before, as in Nav2."""

    def __init__(
        self, node: WayfieldNode[Any], begin: Callable[[Route], None], drop: Callable[[], object]
    ) -> None:
        self._node, self._begin, self._drop = node, begin, drop
        self._call: _Call | None = None
        self._servers = [self._serve(name, kind) for name, kind in _ACTIONS.items()]
        # RViz's Nav2 panel stays disabled until this is answered.
        self._is_active = node.create_service(
            Trigger,
            "lifecycle_manager_navigation/is_active",
            lambda *_: Trigger.Response(success=True),
        )
        node.every(0.1, "an action", self._watch)
        node.every(1.0, "an action", self._yield_to_nav2)

    def note_route(self, route: Route | None) -> None:
        """Hear which route the planner has taken up, if any."""
        if self._call is not None and self._call.route is not route:
            self._end("abort", "a newer goal has taken its place" if route else "it was dropped")

    def note_report(self, report: Report, robot: PoseStamped | None, recoveries: int) -> None:
        """Give feedback, or the outcome. A goal that has failed is dropped."""
        if (call := self._call) is None:
            return
        if report.status == ARRIVED:
            self._end("succeed")
        elif report.is_over:
            self._end("abort", str(report))
            self._drop()
        elif robot is not None:
            call.handle.publish_feedback(self._feedback(call, report, robot, recoveries))

    def _serve(self, name: str, kind: Any) -> ActionServer:
        return ActionServer(
            self._node,
            kind,
            name,
            execute_callback=lambda _: kind.Result(),  # Each call brings its own.
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._judge,
            handle_accepted_callback=partial(self._accept, kind),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def _judge(self, request: Any) -> GoalResponse:
        try:
            _route_of(request)
        except InputError as error:
            self._node.diagnostics.dropped("an action's goal", error)
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT if self._servers else GoalResponse.REJECT

    def _accept(self, kind: Any, handle: Any) -> None:
        call = _Call(kind, handle, _route_of(handle.request), self._node.now())

        async def outcome(_: Any) -> Any:
            ending, reason = await call.ended
            getattr(handle, ending)()
            result = kind.Result()
            # Humble's result has no such fields.
            if hasattr(result, "error_msg"):
                result.error_code, result.error_msg = int(ending == "abort"), one_line(reason)
            return result

        self.note_route(call.route)
        self._call = call
        handle.execute(outcome)
        self._node.guarded("an action's goal", self._begin)(call.route)

    def _end(self, ending: str, reason: str = "") -> None:
        if (call := self._call) is not None:
            self._call = None
            call.ended.set_result((ending, reason))

    def _watch(self) -> None:
        if self._call is not None and self._call.handle.is_cancel_requested:
            self._end("canceled")
            self._drop()

    def _yield_to_nav2(self) -> None:
        """Two servers of one name would both take each goal."""
        node = self._node
        topics = (node.resolve_topic_name(f"{name}/_action/status") for name in _ACTIONS)
        if self._servers and self._call is None and max(map(node.count_publishers, topics)) > 1:
            node.get_logger().warning("another node serves Nav2's actions, so this one does not")
            node.destroy_service(self._is_active)
            while self._servers:
                self._servers.pop().destroy()

    def _feedback(self, call: _Call, report: Report, robot: PoseStamped, recoveries: int) -> Any:
        route, place = call.route, (robot.pose.position.x, robot.pose.position.y)
        call.driven, call.place = call.driven + math.dist(place, call.place or place), place
        left = 0.0 if math.isnan(report.distance_left) else report.distance_left
        left += sum(a.pose.distance_to(b.pose) for a, b in pairwise(route.goals[route.index :]))
        elapsed = max(self._node.now() - call.began, 1e-3)
        speed = max(call.driven / elapsed, _SLOWEST)
        feedback = call.kind.Feedback(
            current_pose=robot,
            navigation_time=Duration(seconds=elapsed).to_msg(),
            estimated_time_remaining=Duration(seconds=min(left / speed, 1e9)).to_msg(),
            number_of_recoveries=min(recoveries, 2**15 - 1),
            distance_remaining=left,
        )
        if call.kind is NavigateThroughPoses:
            feedback.number_of_poses_remaining = route.goals_left
        return feedback


def _route_of(request: Any) -> Route:
    if hasattr(request, "pose"):
        return Route([to_goal(request.pose)])
    # After Jazzy, the poses come inside a nav_msgs/Goals.
    poses = getattr(request.poses, "goals", request.poses)
    return Route([to_goal(pose) for pose in poses], _PASS_WITHIN)
