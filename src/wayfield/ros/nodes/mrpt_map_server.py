"""Serves a saved map of any format, turned and shifted into place, and its obstacles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from nav_msgs.srv import GetMap, LoadMap
from sensor_msgs.msg import PointCloud2

from wayfield.errors import WayfieldError
from wayfield.formats import LoadSettings, load_map
from wayfield.grid import Grid, Obstacles, aligned
from wayfield.ros.messages.clouds import cloud_message
from wayfield.ros.messages.grids import grid_message
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.map_urls import load_result, map_path
from wayfield.ros.runtime.failures import memory_named, one_line
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.ros.topics.grids import GridPublisher
from wayfield.settings import Settings, section, setting


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `mrpt_map_server`."""

    map_file: str = setting(
        "", "The map's path or URL; when empty, the node waits for `~/load_map`"
    )
    frame_id: str = setting("map", "The frame that the map is published in")
    rotation: float = setting(
        0.0, "The angle by which the map is turned about (0, 0)", unit="rad", live=True
    )
    offset_x: float = setting(0.0, "The map's shift along x, after the turn", unit="m", live=True)
    offset_y: float = setting(0.0, "The map's shift along y, after the turn", unit="m", live=True)
    reading: LoadSettings = section(LoadSettings)


class MrptMapServer(WayfieldNode[Parameters]):
    """Nothing is replaced until the new map is loaded and placed, so a failure keeps the old."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._as_saved: Grid | None = None
        self._placed: Grid | None = None
        self._header = header(self.settings.frame_id, self.now())
        self._maps = GridPublisher(self, "map", live=False)
        self._clouds = self.create_publisher(PointCloud2, "obstacles", qos.LATCHED)
        self.diagnostics.waiting_for = "a map: set map_file, or call ~/load_map"
        if self.settings.map_file:
            self._load(self.settings.map_file)
        self.create_service(GetMap, "~/map", self._on_get_map)
        self.create_service(LoadMap, "~/load_map", self._on_load_map)

    def reconfigure(self, settings: Parameters) -> None:
        if self._as_saved is not None:
            self._publish(self._as_saved, settings)

    def _load(self, url: str) -> None:
        path = map_path(url)
        grid = self._publish(load_map(path, self.settings.reading), self.settings)
        self.diagnostics.waiting_for = ""
        self.diagnostics.values["map file"] = path
        size = f"{grid.width} × {grid.height} cells of {grid.resolution:g} m"
        self.get_logger().info(f"serving {path}: {size}")

    def _publish(self, as_saved: Grid, settings: Parameters) -> Grid:
        grid = aligned(as_saved, (settings.offset_x, settings.offset_y), settings.rotation)
        points = Obstacles(grid, settings.reading.obstacle_threshold).points
        self._as_saved, self._placed = as_saved, grid
        self._header = header(settings.frame_id, self.now())
        self._maps.publish(grid, self._header)
        self._clouds.publish(cloud_message(np.pad(points, ((0, 0), (0, 1))), "xyz", self._header))
        self.diagnostics.values["obstacles"] = len(points)
        return grid

    def _on_get_map(self, _: GetMap.Request, response: GetMap.Response) -> GetMap.Response:
        if self._placed is not None:
            response.map = grid_message(self._placed, self._header)
        return response

    def _on_load_map(
        self, request: LoadMap.Request, response: LoadMap.Response
    ) -> LoadMap.Response:
        try:
            with memory_named():
                self._load(request.map_url)
        except WayfieldError as error:
            # The response has no field for words, and a throttled warning could hide them.
            self.get_logger().warning(f"~/load_map failed, and nothing changes: {one_line(error)}")
            self.diagnostics.values["last failed load"] = one_line(error)
            response.result = load_result(error)
            return response
        return self._on_get_map(request, response)


NODE = MrptMapServer
