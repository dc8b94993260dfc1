"""Reorders, walls in, inflates and places a grid: from a camera's grid or a map to a costmap."""

from dataclasses import dataclass, replace
from typing import Any

from std_msgs.msg import Header

from wayfield.costmap import InflationSettings, with_border
from wayfield.costmap.border import BORDERS
from wayfield.costmap.incremental import IncrementalInflation
from wayfield.costmap.keepout import with_keepout
from wayfield.formats import load_map
from wayfield.formats.messages.headers import seconds
from wayfield.geometry import Transform
from wayfield.grid import Grid, from_cv_layout
from wayfield.ros.messages.headers import header
from wayfield.ros.nodes.occupancy_grid_transform.obstacles import (
    LiveObstacles,
    LiveObstacleSettings,
)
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
        "cv",
        "The order of the input's cells; `cv` is column-major from the top left",
        choices=("cv", "ros"),
        live=True,
    )
    border: str = setting(
        "far",
        "Which edges of the grid become walls; `far` leaves the near edge open",
        choices=BORDERS,
        live=True,
    )
    inflation: InflationSettings = section(InflationSettings, "inflation_params")
    keepout_file: str = setting("", "A map file whose occupied cells the robot stays out of")
    map_timeout: float = setting(
        0.0,
        "An input with no heartbeat is stale once no grid has come for this long; 0 never",
        unit="s",
        at_least=0,
    )
    obstacles: LiveObstacleSettings = section(LiveObstacleSettings, "obstacles")
    poses: SensorPoseSettings = section(SensorPoseSettings)


class OccupancyGridTransform(WayfieldNode[Parameters]):
    """`occupancy_grid` in, `transformed_occupancy_grid` out. The input's heartbeat is passed on."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.diagnostics.waiting_for = f"a grid on {self.resolve_topic_name('occupancy_grid')}"
        self._placed: tuple[Grid, Header] | None = None
        self._current = False
        self._inflation = IncrementalInflation()
        self.costmap: Grid | None = None
        self._keepout = load_map(path) if (path := self.settings.keepout_file) else None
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
        self._obstacles: LiveObstacles | None = None
        if (settings := self.settings).obstacles.layer.enabled:
            # Where this node places a grid, `sensor_mount` is that grid's and not the lidar's.
            poses = (
                replace(settings.poses, sensor_mount=()) if settings.frame_id else settings.poses
            )
            self._obstacles = LiveObstacles(self, settings.obstacles, poses, self._on_obstacles)
        if self._obstacles or settings.map_timeout:
            self.create_timer(HEARTBEAT_PERIOD, self._beat_for_the_source)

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
        walled = with_border(ordered, settings.border)
        costmap = self._inflation.inflate(walled, settings.inflation)
        if self._keepout is not None:
            costmap = with_keepout(costmap, self._keepout, settings.inflation)
        if self._obstacles is not None:
            costmap = self._obstacles.lay_over(walled, costmap, head.frame_id, settings.inflation)
        self._grids.publish(costmap, head)
        self.costmap = costmap
        self._placed, self._current = (grid, head), True
        self.diagnostics.waiting_for = ""

    def _on_obstacles(self, costmap: Grid) -> None:
        if self._placed is not None and self._is_source_alive():
            self._grids.publish(costmap, header(self._placed[1].frame_id, self.now()))
            self.costmap = costmap

    def _is_source_alive(self) -> bool:
        if self._source.is_live:
            return not self._source.is_stale(2 * HEARTBEAT_PERIOD)
        return not (self.settings.map_timeout and self._source.is_silent(self.settings.map_timeout))

    def _beat_for_the_source(self) -> None:
        if not self._source.is_live and self._is_source_alive():
            self._on_heartbeat()

    def _on_heartbeat(self) -> None:
        if self._current:
            self._grids.beat()

    def _report(self) -> None:
        if self._waiting.waiting_for:
            self.diagnostics.waiting_for = self._waiting.waiting_for
