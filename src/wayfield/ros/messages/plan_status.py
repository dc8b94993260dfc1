"""`plan_status`: how the planner fares, and with which goal."""

import math
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.planning.journey import ARRIVED, CANCELLED, FOLLOWING, RECOVERING, WAITING
from wayfield.ros.runtime.diagnostics import key_values


class PlanStatus(NamedTuple):
    """One word for programs and a sentence for people, about the goal as it was sent."""

    status: str
    message: str
    goal: Pose2D
    frame: str
    distance_left: float = math.nan
    goals_left: int = 1

    def to_message(self) -> DiagnosticStatus:
        good = self.status in (FOLLOWING, ARRIVED, CANCELLED)
        bad = (
            DiagnosticStatus.WARN
            if self.status in (WAITING, RECOVERING)
            else DiagnosticStatus.ERROR
        )
        left = {"distance_left": f"{self.distance_left:.2f}", "goals_left": self.goals_left}
        goal = dict(zip(("goal_x", "goal_y", "goal_yaw"), self.goal, strict=True))
        return DiagnosticStatus(
            level=DiagnosticStatus.OK if good else bad,
            name="global_planner",
            message=self.message,
            values=key_values({"status": self.status, **goal, "goal_frame": self.frame, **left}),
        )

    @classmethod
    def from_message(cls, message: DiagnosticStatus) -> "PlanStatus":
        values = {entry.key: entry.value for entry in message.values}
        try:
            goal = Pose2D(float(values["goal_x"]), float(values["goal_y"]))
            return cls(values["status"], message.message, goal, values.get("goal_frame", ""))
        except (KeyError, ValueError):
            raise InputError("its values lack status, or numbers for goal_x and goal_y") from None
