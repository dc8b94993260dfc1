"""Reorders, walls in, inflates and places a grid: from a camera's grid or a map to a costmap."""

from dataclasses import dataclass, replace
from typing import Any

from std_msgs.msg import Header

from wayfield.costmap import InflationSettings, inflate, with_border
from wayfield.costmap.border import BORDERS
from wayfield.formats.messages.headers import seconds
from wayfield.geometry import Transform
from wayfield.grid import Grid, from_cv_layout
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.pose_queue import PoseQueue
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics.grids import HEARTBEAT_PERIOD, GridPublisher, GridSubscriber
from wayfield.settings import Settings, section, setting


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `occupancy_grid_transform`."""

    frame_id: str = setting("odom", "The frame to place the grid in; empty keeps the input's")
    input_layout: str = setting(
        "cv", "`cv` is column-major from the top left", choices=("cv", "ros"), live=True
    )
    border: str = setting(
        "far", "The edges to wall in; `far` leaves the near one open", choices=BORDERS, live=True
    )
    inflation: InflationSettings = section(InflationSettings, "inflation_params")
    poses: SensorPoseSettings = section(SensorPoseSettings)


class OccupancyGridTransform(WayfieldNode[Parameters]):
    """`occupancy_grid` in, `transformed_occupancy_grid` out. The input's heartbeat is passed on."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.diagnostics.waiting_for = f"a grid on {self.resolve_topic_name('occupancy_grid')}"
        self._placed: tuple[Grid, Header] | None = None
        self._current = False
        self._grids = GridPublisher(self, "transformed_occupancy_grid", live=False)
        if self.settings.frame_id:
            self._poses = Poses(self, self.settings.poses)
            # A latched map comes only once, so the newest grid waits for as long as it takes. A few
            # before it wait too, or a transform that is always late would let none through.
            self._waiting = PoseQueue(
                self, self._poses, "occupancy_grid", self._place, capacity=10, keep_newest=True
            )
            self.every(0.5, "occupancy_grid", self._report)
        self._source = GridSubscriber(self, "occupancy_grid", self._on_grid, self._on_heartbeat)

    def reconfigure(self, settings: Parameters) -> None:
        # A dead source's grid must not go out again as news.
        if self._placed is not None and not self._source.is_stale(4 * HEARTBEAT_PERIOD):
            self._publish(*self._placed, settings)

    def _on_grid(self, grid: Grid, head: Header) -> None:
        self._current = False
        if self.settings.frame_id in ("", head.frame_id):
            self._publish(grid, head, self.settings)
        else:
            self._waiting.put((grid, head))

    def _place(self, item: tuple[Grid, Header]) -> None:
        (grid, head), frame = item, self.settings.frame_id
        source = self._poses.sensor(frame, head.frame_id, seconds(head.stamp) or None)
        origin = (source @ Transform.from_planar(grid.origin)).planar()
        self._publish(replace(grid, origin=origin), header(frame, head.stamp), self.settings)

    def _publish(self, grid: Grid, head: Header, settings: Parameters) -> None:
        ordered = from_cv_layout(grid) if settings.input_layout == "cv" else grid
        self._grids.publish(
            inflate(with_border(ordered, settings.border), settings.inflation), head
        )
        self._placed, self._current = (grid, head), True
        self.diagnostics.waiting_for = ""

    def _on_heartbeat(self) -> None:
        if self._current:
            self._grids.beat()

    def _report(self) -> None:
        if self._waiting.waiting_for:
            self.diagnostics.waiting_for = self._waiting.waiting_for


NODE = OccupancyGridTransform
