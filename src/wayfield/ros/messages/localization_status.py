"""`localization_status`: whether the localiser knows where the robot is, and why not."""

from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus

from wayfield.errors import InputError
from wayfield.ros.runtime.diagnostics import key_values

SEARCHING, TRACKING, LOST, STOOD_DOWN = "searching", "tracking", "lost", "stood down"

_LEVELS = {SEARCHING: DiagnosticStatus.WARN, LOST: DiagnosticStatus.ERROR}


class LocalizationStatus(NamedTuple):
    """One word for programs, and a reason for people. An `owner` publishes `map` → `odom`."""

    status: str
    reason: str
    owner: bool = True
    hypotheses: int = 0

    def __str__(self) -> str:
        return self.status if self.status == TRACKING else f"{self.status}: {self.reason}"

    def to_message(self) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=_LEVELS.get(self.status, DiagnosticStatus.OK),
            name="lidar_localizer",
            message=str(self),
            values=key_values(self._asdict() | {"owner": str(self.owner).lower()}),
        )

    @classmethod
    def from_message(cls, message: DiagnosticStatus) -> "LocalizationStatus":
        values = {entry.key: entry.value for entry in message.values}
        word, _, reason = message.message.partition(": ")
        status = values.get("status", word)
        if status not in (SEARCHING, TRACKING, LOST, STOOD_DOWN):
            raise InputError(f"its status is not {SEARCHING}, {TRACKING}, {LOST} or {STOOD_DOWN}")
        owner = status != STOOD_DOWN and values.get("owner") != "false"
        return cls(status, values.get("reason", reason), owner)
