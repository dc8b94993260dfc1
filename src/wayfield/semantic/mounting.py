"""What is assumed about a depth camera when nothing says otherwise."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from wayfield.errors import PoseError
from wayfield.geometry import Transform
from wayfield.semantic.camera import BODY_TO_OPTICAL, DEFAULT_HORIZONTAL_FOV, Camera, View
from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class CameraSettings(Settings):
    """Stand-ins for camera information and for a mount."""

    horizontal_fov: float = setting(
        DEFAULT_HORIZONTAL_FOV,
        "The horizontal field of view, used when no CameraInfo arrives",
        unit="rad",
        at_least=0.01,
        below=math.pi,
    )
    camera_height: float = setting(
        0.88,
        "Of a level camera above `base_frame`, without `sensor_mount`: for images in `base_frame`, "
        "in a frame that a bag lacks, or in any frame when poses come from `odom`",
        unit="m",
        at_least=-1e3,
        at_most=1e3,
    )
    camera_axes: str = setting(
        "auto",
        "Whether the camera's pose has z forward (optical) or x forward (body); "
        "auto takes an image's frame as optical and `sensor_mount` as body",
        choices=("auto", "optical", "body"),
    )


@dataclass(frozen=True)
class Mounting:
    """Turns a depth image into a view. `locate(frame, stamp)` is that frame in the map's.

    `can_locate(frame)` is whether an image's own frame is worth asking for.
    """

    settings: CameraSettings
    locate: Callable[[str, float], Transform]
    base_frame: str
    sensor_mount: tuple[float, ...]
    can_locate: Callable[[str], bool]

    def assumptions(self, camera: Camera | None, frame: str) -> Iterator[str]:
        """What `view` has to assume, in words for the user."""
        if camera is None:
            across = math.degrees(self.settings.horizontal_fov)
            yield f"there is no camera information, so horizontal_fov ({across:.4g}°) is used"
        if self._is_unplaced(frame):
            yield (
                f"nothing places the camera on '{self.base_frame}', so it is taken to look ahead, "
                f"level, from {self.settings.camera_height:g} m up: set sensor_mount"
            )

    def view(self, depth: NDArray[Any], camera: Camera | None, frame: str, stamp: float) -> View:
        """Raises `PoseError` if the camera's pose is not known yet."""
        axes, robot = self.settings.camera_axes, None
        if self._is_unplaced(frame):
            robot = self.locate(self.base_frame, stamp)
            pose, is_body = robot @ Transform((0.0, 0.0, self.settings.camera_height)), True
        elif self.sensor_mount:
            robot = self.locate(self.base_frame, stamp)
            pose, is_body = robot @ Transform.from_euler(*self.sensor_mount), axes != "optical"
        else:
            pose, is_body = self.locate(frame, stamp), axes == "body"
            # A camera that is carried by hand has no robot.
            with suppress(PoseError):
                robot = None if self._is_robot(frame) else self.locate(self.base_frame, stamp)
        height, width = depth.shape
        return View(
            depth,
            camera or Camera.from_horizontal_fov(width, height, self.settings.horizontal_fov),
            pose @ BODY_TO_OPTICAL if is_body else pose,
            robot.planar() if robot else None,
            stamp,
        )

    def _is_unplaced(self, frame: str) -> bool:
        if self.sensor_mount or self._is_robot(frame):
            return False
        return frame in ("", self.base_frame) or not self.can_locate(frame)

    def _is_robot(self, frame: str) -> bool:
        """Whether the poses are those of the optical frame itself, as from visual odometry."""
        optical = "optical" in frame or self.settings.camera_axes == "optical"
        return optical and frame == self.base_frame
