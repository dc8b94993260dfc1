"""`follower_status`: what the follower is doing, and where its path ends."""

from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus

from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.runtime.diagnostics import key_values

# The status of a follower that lacks an input. Any other is the value of an `Activity`.
WAITING = "waiting"
_END = ("end_x", "end_y", "end_yaw")


class FollowerStatus(NamedTuple):
    """One word for programs, and in words what keeps the follower from driving, if anything."""

    status: str
    cause: str
    end: Pose2D
    frame: str

    def to_message(self) -> DiagnosticStatus:
        end = dict(zip(_END, self.end, strict=True))
        return DiagnosticStatus(
            level=DiagnosticStatus.WARN if self.cause else DiagnosticStatus.OK,
            name="path_follower",
            message=self.cause or self.status,
            values=key_values({"status": self.status, **end, "end_frame": self.frame}),
        )

    @classmethod
    def from_message(cls, message: DiagnosticStatus) -> "FollowerStatus":
        values = {entry.key: entry.value for entry in message.values}
        cause = "" if message.message == values.get("status") else message.message
        try:
            end = Pose2D(*(float(values[key]) for key in _END))
            Transform.from_planar(end)
            return cls(values["status"], cause, end, values["end_frame"])
        except (KeyError, ValueError):
            raise InputError("its values lack status, end_frame or numbers for the end") from None
