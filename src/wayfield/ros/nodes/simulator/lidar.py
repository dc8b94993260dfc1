"""A disc robot with a lidar, in a map file or a generated building."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import LaserScan

from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import pose_message, to_transform
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.sim.profiles import SimulationSettings
from wayfield.sim.scene import SceneSettings, place_robot
from wayfield.sim.simulation import Simulation, Sweep


class LidarVehicle:
    """Publishes `scan`, and the truth on `true_pose`, which is for scoring and for no node to read.

    A lidar at the robot's centre has the robot's own frame, so that no mount has to be set.
    """

    def __init__(
        self, node: WayfieldNode[Any], scene: SceneSettings, settings: SimulationSettings
    ) -> None:
        self.robot = place_robot(scene)
        self.simulation = Simulation(self.robot, settings, scene.seed)
        mount = self.simulation.mount
        self.fixed_frames = {} if mount == Pose2D() else {"laser": Transform.from_planar(mount)}
        self._node, self._frame = node, next(iter(self.fixed_frames), scene.base_frame)
        self._period = 0.0
        self._sweeps: list[Sweep] = []
        self._scans = node.create_publisher(LaserScan, "scan", qos.SENSOR_OUT)
        self._truth = node.create_publisher(PoseStamped, "true_pose", qos.SENSOR_OUT)
        node.subscribe(PoseStamped, "carry_to", self._on_carry, qos.NEWEST)

    def advance(self, speed: float, turn_rate: float, duration: float) -> Transform:
        self._sweeps, self._period = self.simulation.run(speed, turn_rate, duration), duration
        self._node.diagnostics.values["contacts"] = self.robot.contacts
        return Transform.from_planar(self.simulation.odometry)

    def sense(self, stamp: float) -> None:
        pose = pose_message(self.robot.pose)
        self._truth.publish(PoseStamped(header=header("world", stamp), pose=pose))
        # The first sweep began before there was any odometry.
        for scan in (sweep.scan for sweep in self._sweeps if sweep.scan.stamp):
            self._scans.publish(scan_message(scan, self._frame, scan.scan_time or self._period))

    def _on_carry(self, message: PoseStamped) -> None:
        self.simulation.carry(to_transform(message.pose).planar())
