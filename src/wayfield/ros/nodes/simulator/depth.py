"""A disc robot with a labelled depth camera, in a furnished room."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from wayfield.errors import SettingsError
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.images import image_message
from wayfield.ros.messages.poses import pose_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.semantic import Camera
from wayfield.settings import setting
from wayfield.sim import Robot, World
from wayfield.sim.depth_camera import SPIN_VIEWS, DepthCamera, DepthCameraSettings, spin
from wayfield.sim.room import furnished_room, generate_room
from wayfield.sim.scene import SceneSettings
from wayfield.sim.simulation import Simulation

FRAME = "camera_optical_frame"
# Pixels at which the depth and its labels fill the 512 KB of Fast DDS's shared memory.
_LARGE_IMAGE = 170_000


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
    stair_well: bool = setting(False, "Generate a room with a stair well from the seed")


class DepthVehicle:
    """Publishes `depth/image`, `depth/camera_info` and `labels/image`; and `true_pose`, to score.

    It has the lidar robot's base and odometry, with their faults. A fall counts as a contact.

    So that no view of the turn is missed, it waits until something listens to the depth, has
    received the last image, and keeps up with the clock. `lags` tells that of a node by its name.
    """

    def __init__(
        self, node: WayfieldNode[Any], scene: SceneSettings, settings: DepthVehicleSettings
    ) -> None:
        if scene.world:
            raise SettingsError("world must be empty: the depth camera has a room of its own")
        room = (generate_room if settings.stair_well else furnished_room)(scene.seed)
        self.robot = Robot(World(room.floor_plan()), Pose2D(*scene.start), scene.robot_radius)
        # The camera would not see people or boxes.
        faults = replace(node.settings.lidar, people=0, boxes=())
        self.simulation = Simulation(self.robot, faults, scene.seed)
        self._camera = DepthCamera(room, settings, scene.seed)
        self.fixed_frames = {FRAME: self._camera.mount}
        self._node, self._settings = node, settings
        stops = spin(self.robot.pose, settings.spin_views)
        self._turn = [pose for pose in reversed(stops) for _ in range(settings.spin_images)]
        self._now = self._due = 0.0
        self.lags: Callable[[str], bool] = lambda _: False
        self._depth = node.create_publisher(Image, "depth/image", qos.SENSOR_OUT)
        self._info = node.create_publisher(CameraInfo, "depth/camera_info", qos.SENSOR_OUT)
        self._truth = node.create_publisher(PoseStamped, "true_pose", qos.SENSOR_OUT)
        self._labels = None
        if settings.labels:
            self._labels = node.create_publisher(Image, "labels/image", qos.SENSOR_OUT)

    def advance(self, speed: float, turn_rate: float, duration: float) -> Transform:
        self._now += duration
        if not self._turn:
            self.simulation.run(speed, turn_rate, duration)
        elif self._due - self._now < 1.5 * duration:
            # It jumps between images, so that poses interpolated around an image are still right.
            self.simulation.turn_to(self._turn[-1].yaw)
        self._node.diagnostics.values["contacts"] = self.robot.contacts
        self._node.diagnostics.values["spinning"] = bool(self._turn)
        return Transform.from_planar(self.simulation.odometry)

    def sense(self, stamp: float) -> None:
        pose = pose_message(self.robot.pose)
        self._truth.publish(PoseStamped(header=header("world", stamp), pose=pose))
        if not self._depth.get_subscription_count():
            # A new listener gets poses before its first image.
            self._due = stamp + self._settings.period
        if stamp < self._due - 1e-6 or (self._turn and not self._is_taken_in()):
            return
        self._due = stamp + self._settings.period
        depth, labels = self._camera.capture(self.robot.pose)
        head = header(FRAME, stamp)
        self._depth.publish(image_message(depth, head))
        if self._labels:
            self._labels.publish(image_message(labels, head))
        # Last, since a large image overwrites what is still on its way.
        self._info.publish(_info_message(self._camera.camera, head))
        del self._turn[-1:]

    def _is_taken_in(self) -> bool:
        """A 640 × 480 image is larger than Fast DDS's shared memory, and overwrites its own start.

        A busy listener has to ask for that again. If more images followed meanwhile, their repairs
        would overwrite each other until the queue gave them all up.
        """
        listeners = self._node.get_subscriptions_info_by_topic(self._depth.topic_name)
        if any(self.lags(listener.node_name) for listener in listeners):
            return False
        # A small image is safe, and is acknowledged only every few seconds.
        is_small = self._settings.width * self._settings.height < _LARGE_IMAGE
        return is_small or bool(self._depth.wait_for_all_acked(Duration()))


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
