"""Sends goals to a running Nav2 through `navigate_to_pose`, and hears how each one ended."""

from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.task import Future

from wayfield.ros.runtime.node import WayfieldNode


class Nav2Client:
    """Calls `on_end` with whether the newest goal succeeded, or with None if it was refused."""

    def __init__(self, node: WayfieldNode[Any], on_end: Callable[[bool | None], None]) -> None:
        self._client, self._on_end = ActionClient(node, NavigateToPose, "navigate_to_pose"), on_end
        self._newest: Future | None = None

    @property
    def is_ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def send(self, goal: PoseStamped) -> None:
        self._newest = sent = self._client.send_goal_async(NavigateToPose.Goal(pose=goal))
        sent.add_done_callback(self._on_answer)

    def _on_answer(self, sent: Future) -> None:
        if (handle := sent.result()).accepted:
            handle.get_result_async().add_done_callback(partial(self._on_result, sent))
        elif sent is self._newest:
            self._on_end(None)

    def _on_result(self, sent: Future, result: Future) -> None:
        if sent is self._newest:
            self._on_end(result.result().status == GoalStatus.STATUS_SUCCEEDED)
