"""A disc robot with a labelled depth camera, in a furnished room."""

from dataclasses import dataclass
from typing import Any

from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from wayfield.errors import SettingsError
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.images import image_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.semantic import Camera
from wayfield.settings import setting
from wayfield.sim import Robot, World
from wayfield.sim.depth_camera import SPIN_VIEWS, DepthCamera, DepthCameraSettings, spin
from wayfield.sim.room import furnished_room
from wayfield.sim.scene import SceneSettings

FRAME = "camera_optical_frame"


@dataclass(frozen=True, kw_only=True)
class DepthVehicleSettings(DepthCameraSettings):
    """The camera, and the turn that the robot makes before it follows `cmd_vel`."""

    period: float = setting(0.3, "The time between two images", unit="s", above=0)
    spin_views: int = setting(
        SPIN_VIEWS,
        "How often the robot stops in its first turn on the spot; 0 skips that turn",
        at_least=0,
        at_most=3600,
    )
    spin_images: int = setting(
        2, "How many images are taken at each stop of that turn", at_least=1, at_most=1000
    )
    labels: bool = setting(True, "Publish `labels/image`")


class DepthVehicle:
    """Publishes `depth/image`, `depth/camera_info` and `labels/image`.

    The turn waits until something listens to the depth, so that no view of it is missed.
    """

    def __init__(
        self, node: WayfieldNode[Any], scene: SceneSettings, settings: DepthVehicleSettings
    ) -> None:
        if scene.world:
            raise SettingsError("world must be empty: the depth camera has a room of its own")
        room = furnished_room(scene.seed)
        self.robot = Robot(World(room.floor_plan()), Pose2D(*scene.start), scene.robot_radius)
        self._camera = DepthCamera(room, settings, scene.seed)
        self.fixed_frames = {FRAME: self._camera.mount}
        self._node, self._settings = node, settings
        stops = spin(self.robot.pose, settings.spin_views)
        self._turn = [pose for pose in reversed(stops) for _ in range(settings.spin_images)]
        self._now = self._due = 0.0
        self._depth = node.create_publisher(Image, "depth/image", qos.SENSOR_OUT)
        self._info = node.create_publisher(CameraInfo, "depth/camera_info", qos.SENSOR_OUT)
        self._labels = None
        if settings.labels:
            self._labels = node.create_publisher(Image, "labels/image", qos.SENSOR_OUT)

    def advance(self, speed: float, turn_rate: float, duration: float) -> Transform:
        self._now += duration
        if not self._turn:
            self.robot.drive(speed, turn_rate, duration)
        elif self._due - self._now < 1.5 * duration:
            # It jumps between images, so that poses interpolated around an image are still right.
            self.robot.pose = self._turn[-1]
        self._node.diagnostics.values["contacts"] = self.robot.contacts
        self._node.diagnostics.values["spinning"] = bool(self._turn)
        return Transform.from_planar(self.robot.pose)

    def sense(self, stamp: float) -> None:
        if stamp < self._due - 1e-6 or not self._depth.get_subscription_count():
            return
        self._due = stamp + self._settings.period
        depth, labels = self._camera.capture(self.robot.pose)
        head = header(FRAME, stamp)
        self._info.publish(_info_message(self._camera.camera, head))
        self._depth.publish(image_message(depth, head))
        if self._labels:
            self._labels.publish(image_message(labels, head))
        del self._turn[-1:]


def _info_message(camera: Camera, head: Header) -> CameraInfo:
    fx, fy, cx, cy = camera.fx, camera.fy, camera.cx, camera.cy
    return CameraInfo(
        header=head,
        width=camera.width,
        height=camera.height,
        distortion_model="plumb_bob",
        d=[0.0] * 5,
        k=[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
        r=[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        p=[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
    )
