"""The mission's goals on their way to a planner: ours, or a running Nav2."""

from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped

from wayfield.exploration import Mission
from wayfield.geometry import Pose2D
from wayfield.planning import Failure
from wayfield.ros.actions import has_nav2_msgs
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import pose_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.timing import Stopwatch

if TYPE_CHECKING:
    from wayfield.ros.actions.client import Nav2Client

# Seconds: a goal that Nav2 has aborted is sent again after the first. One that is not repeated is
# taken for lost after the second, unless the robot has moved these metres.
_AFTER_ABORT, _LOST, _MOVED = 1.0, 6.0, 0.1


class GoalSender:
    """With `use_nav2`, goals go through Nav2's action where it is served; else to `goal_pose`."""

    def __init__(self, node: WayfieldNode[Any], mission: Mission, use_nav2: bool) -> None:
        self._node, self._mission, self._use_nav2 = node, mission, use_nav2
        self._topic = node.create_publisher(PoseStamped, "goal_pose", qos.NEWEST)
        self._action: Nav2Client | None = None
        if use_nav2 and has_nav2_msgs():
            from wayfield.ros.actions import client

            self._action = client.Nav2Client(node, self._on_end)
        self._goal: Pose2D | None = None
        self._standing_at, self._was_aborted = Pose2D(), False
        self._since_sent, self._standing = Stopwatch(), Stopwatch()

    @property
    def is_heard(self) -> bool:
        """RViz shows goals, and drives to none."""
        ends = self._node.get_subscriptions_info_by_topic(self._topic.topic_name)
        is_served = self._action is not None and self._action.is_ready
        return is_served or any(not end.node_name.startswith("rviz") for end in ends)

    def send(self, goal: Pose2D | None, frame: str, robot: Pose2D, period: float) -> None:
        """Send a goal that is new, or due again. It is due each `period`, unless that is 0."""
        now = self._node.now()
        if robot.distance_to(self._standing_at) > _MOVED:
            self._standing_at = robot
            self._standing.restart(now)
        waited = self._since_sent.elapsed(now)
        is_lost = self._use_nav2 and min(waited, self._standing.elapsed(now)) > _LOST
        is_due = 0 < period <= waited or is_lost or (self._was_aborted and waited > _AFTER_ABORT)
        if goal is not None and (goal != self._goal or is_due):
            message = PoseStamped(header=header(frame, now), pose=pose_message(goal))
            if self._action is not None and self._action.is_ready:
                self._action.send(message)
            else:
                self._topic.publish(message)
            self._was_aborted = False
            self._since_sent.restart(now)
            self._node.diagnostics.count("goal_pose")
        self._goal = goal

    def _on_end(self, has_succeeded: bool | None) -> None:
        """A Nav2 that is still starting refuses every goal, which is no fault of the place."""
        self._was_aborted = not has_succeeded
        if has_succeeded is None:
            self._mission.interrupt()
        elif self._goal is not None and has_succeeded:
            self._mission.arrived(self._goal)
        elif self._goal is not None:
            self._mission.plan_failed(self._goal, Failure.NO_PATH)
