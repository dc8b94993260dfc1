"""A disc robot with a lidar at its centre, in a map file or a generated building."""

from typing import Any

from sensor_msgs.msg import LaserScan

from wayfield.geometry import Transform
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.sim import Lidar, LidarSettings
from wayfield.sim.scene import SceneSettings, place_robot


class LidarVehicle:
    """Publishes `scan` in the robot's own frame, so that no mount has to be set."""

    def __init__(
        self, node: WayfieldNode[Any], scene: SceneSettings, settings: LidarSettings
    ) -> None:
        self.fixed_frames: dict[str, Transform] = {}
        self.robot = place_robot(scene)
        self._lidar = Lidar(self.robot.world, settings, scene.seed)
        self._node, self._frame = node, scene.base_frame
        self._period = 0.0
        self._scans = node.create_publisher(LaserScan, "scan", qos.SENSOR_OUT)

    def advance(self, speed: float, turn_rate: float, duration: float) -> Transform:
        self.robot.drive(speed, turn_rate, duration)
        self._period = duration
        self._node.diagnostics.values["contacts"] = self.robot.contacts
        return Transform.from_planar(self.robot.pose)

    def sense(self, stamp: float) -> None:
        scan = self._lidar.scan(self.robot.pose, stamp)
        self._scans.publish(scan_message(scan, self._frame, self._period))
