"""Holding a goal back while the localiser does not know where the robot is."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path

from wayfield.formats.messages.headers import frame_of
from wayfield.geometry import Pose2D
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.localization_status import LOST, TRACKING, LocalizationStatus
from wayfield.ros.messages.paths import path_message, to_path
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.settings import Settings, setting
from wayfield.timing import Stopwatch

# Seconds: after which a silent localiser counts as lost, and its path as old.
_SILENCE = 1.5
# Seconds for which the robot stands first, since most searches end without a move.
_STAND = 2.0


@dataclass(frozen=True, kw_only=True)
class HoldSettings(Settings):
    """What a robot may do to find out where it is."""

    search_distance: float = setting(
        10.0,
        "How far a robot with a goal may creep while its localiser searches; 0 keeps it still",
        unit="m",
        at_least=0,
        live=True,
    )


class LocalizationHold:
    """Calls `on_change` when the hold begins or ends.

    A localiser that was never heard, or does not own `map` → `odom`, holds nothing back.
    """

    def __init__(
        self, node: WayfieldNode[Any], settings: HoldSettings, on_change: Callable[[], None]
    ) -> None:
        self.settings = settings
        self._node, self._on_change = node, on_change
        self._status: LocalizationStatus | None = None
        self._path, self._path_frame = (np.empty((0, 2)), 0.0), ""
        self._since_status, self._since_path, self._held = Stopwatch(), Stopwatch(), Stopwatch()
        self._crept = 0.0
        self._odometry: Pose2D | None = None
        node.subscribe(DiagnosticStatus, "localization_status", self._on_status, qos.NEWEST)
        node.subscribe(Path, "search_path", self._on_path, qos.NEWEST)

    @property
    def reason(self) -> str:
        """Why the robot may not drive to a goal; empty if it may."""
        if self._status is None or not self._status.owner:
            return ""
        if self._since_status.elapsed(self._node.now()) > _SILENCE:
            return f"localisation is {LOST}: the localiser has fallen silent"
        return "" if self._status.status == TRACKING else f"localisation is {self._status}"

    def allow_again(self) -> None:
        """Give the robot the whole of `search_distance` anew."""
        self._crept, self._odometry = 0.0, None

    def creep(self, odometry: Pose2D) -> tuple[Path | None, str]:
        """The path to follow meanwhile, if any, and what the robot does in words."""
        self._crept += odometry.distance_to(self._odometry or odometry)
        self._odometry, now, limit = odometry, self._node.now(), self.settings.search_distance
        if self._crept >= limit:
            tried = f" after {limit:g} m of looking" if limit else ""
            return None, f"the robot stands{tried}; give it a pose on initialpose"
        age = max(self._since_path.elapsed(now), self._since_status.elapsed(now))
        if age > _SILENCE or not len(self._path[0]) or self._held.elapsed(now) < _STAND:
            return None, "the robot stands"
        path = path_message(*self._path, header(self._path_frame, now))
        return path, f"the robot creeps to see more, for {math.ceil(limit - self._crept)} m at most"

    def _on_status(self, message: DiagnosticStatus) -> None:
        was_held, self._status = bool(self.reason), LocalizationStatus.from_message(message)
        self._since_status.restart(self._node.now())
        if bool(self.reason) != was_held:
            self._held.restart(self._node.now())
            self._odometry = None
            self._on_change()

    def _on_path(self, message: Path) -> None:
        points, yaw = to_path(message)
        self._path, self._path_frame = (points, yaw or 0.0), frame_of(message)
        self._since_path.restart(self._node.now())
