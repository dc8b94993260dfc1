"""A simulated robot with one sensor, which also keeps the clock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rosgraph_msgs.msg import Clock

from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.headers import time_message
from wayfield.ros.nodes.simulator.depth import DepthVehicle, DepthVehicleSettings
from wayfield.ros.nodes.simulator.lidar import LidarVehicle
from wayfield.ros.nodes.simulator.pacing import Pacer
from wayfield.ros.nodes.simulator.sonar import SonarVehicle, SonarVehicleSettings
from wayfield.ros.nodes.simulator.vehicle import Vehicle
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.odometry import OdometryPublisher
from wayfield.ros.topics import qos
from wayfield.settings import Settings, section, setting, updated
from wayfield.sim.odometry import OdometrySettings
from wayfield.sim.profiles import PROFILES, SimulationSettings
from wayfield.sim.scene import SceneSettings

_VEHICLES = {"lidar": LidarVehicle, "depth": DepthVehicle, "sonar": SonarVehicle}


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `simulator`."""

    scene: SceneSettings = section(SceneSettings)
    sensor: str = setting(
        "lidar",
        "Which sensor to simulate; each comes with its own vehicle",
        choices=tuple(_VEHICLES),
    )
    profile: str = setting(
        "ideal",
        "The wheeled robot's faults: it sets the defaults of `base.*`, `odometry.*` and `lidar.*`",
        choices=tuple(PROFILES),
    )
    rate: float = setting(
        10.0, "How many steps make one simulated second", unit="Hz", at_least=1, at_most=1000
    )
    min_speed_up: float = setting(
        1.0,
        "How many times faster than real time the clock runs while no command comes",
        at_least=0.01,
        at_most=1000,
    )
    max_speed_up: float = setting(
        1000.0,
        "How many times faster than real time the clock may run",
        at_least=0.01,
        at_most=1000,
    )
    stamped: bool = setting(False, "Take TwistStamped on `cmd_vel` in place of Twist")
    command_timeout: float = setting(
        0.5, "The base stops when no command has come for this long", unit="s", above=0
    )
    odom_origin: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0),
        "The x, y and yaw of the frame `odom` in the simulated world",
        unit="m, rad",
        lengths=(3,),
    )
    lidar: SimulationSettings = section(SimulationSettings)
    depth: DepthVehicleSettings = section(DepthVehicleSettings, "depth")
    sonar: SonarVehicleSettings = section(SonarVehicleSettings, "sonar")


class Simulator(WayfieldNode[Parameters]):
    """Each step moves the robot, then publishes the clock, the pose and the sensor."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings, scene = self.settings, self.settings.scene
        self.vehicle: Vehicle = _VEHICLES[settings.sensor](
            self, scene, getattr(settings, settings.sensor)
        )
        self.steps = 0
        self._command = (0.0, 0.0)
        self._commanded_at = -math.inf
        self._clock_publisher = self.create_publisher(Clock, "clock", qos.NEWEST)

        odom_in_map = Transform.from_planar(Pose2D(*settings.odom_origin))
        self._map_in_odom = odom_in_map.inverse()
        self._odometry = OdometryPublisher(self, "odom", scene.base_frame)
        # A real robot does not know where it is in the world: that is for SLAM to say.
        if settings.profile == "ideal" and settings.lidar.odometry == OdometrySettings():
            self._odometry.publish_fixed("map", "odom", odom_in_map)
        for frame, mount in self.vehicle.fixed_frames.items():
            self._odometry.publish_fixed(scene.base_frame, frame, mount)

        slowest = min(settings.min_speed_up, settings.max_speed_up) * settings.rate
        self._pacer = Pacer(self, self._step, slowest, settings.max_speed_up * settings.rate)
        if isinstance(self.vehicle, DepthVehicle):
            self.vehicle.lags = self._pacer.lags
        kind = TwistStamped if settings.stamped else Twist
        self.subscribe(kind, "cmd_vel", self._on_command, qos.NEWEST)

    def defaults(self, given: Mapping[str, Any]) -> Parameters:
        """Those of the profile, with one step for each sweep of the lidar."""
        values = PROFILES.get(str(given.get("profile")), {})
        if "lidar.sweep_time" in values:
            values = values | {"rate": 1 / values["lidar.sweep_time"]}
        return updated(self.DEFAULTS, values)

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return self.steps / self.settings.rate

    def _on_command(self, message: Any) -> None:
        twist = message.twist if self.settings.stamped else message
        if not math.isfinite(twist.linear.x + twist.angular.z):
            raise InputError("its speed or turn rate is not finite")
        self._command, self._commanded_at = (twist.linear.x, twist.angular.z), self.time
        self._pacer.commanded()

    def _step(self) -> float:
        if self.time - self._commanded_at >= self.settings.command_timeout:
            self._command = (0.0, 0.0)
        pose = self.vehicle.advance(*self._command, 1 / self.settings.rate)
        self.steps += 1
        self._clock_publisher.publish(Clock(clock=time_message(self.time)))
        self._odometry.publish(self.time, self._map_in_odom @ pose, *self._velocity())
        self.vehicle.sense(self.time)
        return self.time

    def _velocity(self) -> tuple[float, float]:
        if isinstance(self.vehicle, LidarVehicle | DepthVehicle):
            wheels = self.vehicle.simulation.base
            return wheels.speed, wheels.turn_rate
        return self._command
