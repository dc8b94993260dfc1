"""The newest costmap, and the robot's pose on it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from std_msgs.msg import Header

from wayfield.errors import PoseError
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning import Failure, PlanningError
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.poses import Poses, PoseSettings
from wayfield.ros.topics.grids import GridSubscriber
from wayfield.settings import Settings, section, setting


@dataclass(frozen=True, kw_only=True)
class CostmapSettings(Settings):
    """How old the map and the pose may be that a node acts on."""

    map_timeout: float = setting(
        3.0,
        "Stop planning when a live map's publisher has been silent for this long",
        unit="s",
        at_least=1,
    )
    map_is_live: bool = setting(False, "Apply `map_timeout` also to a map that has no heartbeat")
    pose_timeout: float = setting(
        2.0, "Stop planning when the latest pose is older than this", unit="s", above=0
    )
    poses: PoseSettings = section(PoseSettings)


class Costmap:
    """Each question is answered from fresh data, or raises a `PlanningError` that says why not."""

    def __init__(
        self, node: WayfieldNode[Any], settings: CostmapSettings, on_change: Callable[[], None]
    ) -> None:
        self.frame = ""
        self._settings, self._on_change = settings, on_change
        self._topic = node.resolve_topic_name("costmap")
        self._grid: Grid | None = None
        self._poses = Poses(node, settings.poses)
        self._source = GridSubscriber(node, "costmap", self._receive)

    def grid(self) -> Grid:
        if self._grid is None:
            raise PlanningError(Failure.NO_MAP, f"nothing has arrived on {self._topic}")
        if self.frame == self._settings.poses.base_frame:
            raise PlanningError(
                Failure.NO_MAP,
                f"{self._topic} is in '{self.frame}', where a goal would move with the robot; "
                "set frame_id on occupancy_grid_transform",
            )
        is_stale = self._source.is_silent if self._settings.map_is_live else self._source.is_stale
        if is_stale(timeout := self._settings.map_timeout):
            raise PlanningError(
                Failure.STALE_MAP, f"the source of {self._topic} has been silent for {timeout:g} s"
            )
        return self._grid

    def robot(self) -> Pose2D:
        with _no_pose():
            return self._poses.robot(self.frame, self._settings.pose_timeout)

    def odometry(self) -> Pose2D:
        """The robot's pose without a localiser's corrections."""
        with _no_pose():
            return self._poses.robot(self._poses.odom_frame, self._settings.pose_timeout)

    def place(self, pose: Pose2D, frame: str) -> Pose2D:
        """A pose of another frame in the costmap's. An empty frame is the costmap's own."""
        with _no_pose():
            return self._poses.between(self.frame, frame or self.frame).planar() @ pose

    def drifts(self, frame: str) -> bool:
        """Whether a pose of this frame has to be placed again as time goes by."""
        with _no_pose():
            return frame not in ("", self.frame) and not self._poses.is_on_robot(frame)

    def _receive(self, grid: Grid, head: Header) -> None:
        self._grid, self.frame = grid, head.frame_id
        self._on_change()


@contextmanager
def _no_pose() -> Iterator[None]:
    try:
        yield
    except PoseError as error:
        raise PlanningError(Failure.NO_POSE, str(error)) from None
