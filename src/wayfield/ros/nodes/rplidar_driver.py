"""Scans from a Slamtec RPLIDAR, with the parameters, services and geometry of `rplidar_ros`."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Empty

from wayfield.devices.clock import lead_over_monotonic
from wayfield.devices.port import SIMULATED
from wayfield.devices.rplidar.driver import Driver, DriverSettings
from wayfield.errors import SettingsError
from wayfield.ros.messages.headers import packed
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.settings import Settings, section, setting
from wayfield.sim.rplidar import SimulatedRplidar
from wayfield.sim.rplidar_models import MODELS
from wayfield.sim.scene import SceneSettings, place_robot


@dataclass(frozen=True, kw_only=True)
class SimSettings(SceneSettings):
    """What `serial_port: sim` starts."""

    model: str = setting("C1", "The simulated lidar", choices=tuple(MODELS))


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `rplidar_driver`."""

    driver: DriverSettings = section(DriverSettings)
    frame_id: str = setting("laser", "The frame of the scans", live=True)
    topic_name: str = setting("scan", "The topic of the scans")
    auto_standby: bool = setting(False, "Run the motor only while the scans have a subscriber")
    sim: SimSettings = section(SimSettings, "sim")


class RplidarDriver(WayfieldNode[Parameters]):
    """A thread reads the port, and wakes the executor for each turn."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.settings
        try:
            self._scans = self.create_publisher(LaserScan, settings.topic_name, qos.SENSOR_OUT)
        except InvalidTopicNameException:
            raise SettingsError(f"topic_name {settings.topic_name!r} is no topic name") from None
        self.create_service(Empty, "start_motor", partial(self._set_motor, True))
        self.create_service(Empty, "stop_motor", partial(self._set_motor, False))
        self.create_timer(0.2, self._supervise, clock=Clock(clock_type=ClockType.STEADY_TIME))

        self._cleanup = ExitStack()
        self._facts: dict[str, object] = {}
        self._problem = ""
        simulated = settings.driver.url == SIMULATED
        wake = self.create_guard_condition(self._publish)
        self._driver = Driver(self._simulate() if simulated else settings.driver, wake.trigger)
        self._driver.spinning = not settings.auto_standby
        self._driver.start()
        self._cleanup.callback(self._driver.close)

    def close(self) -> None:
        self._cleanup.close()

    def _simulate(self) -> DriverSettings:
        robot, driver = place_robot(self.settings.sim), self.settings.driver
        lidar = SimulatedRplidar(robot.world, lambda _: robot.pose, self.settings.sim.model)
        self._cleanup.enter_context(lidar)
        return replace(driver, serial_port=lidar.port, serial_baudrate=lidar.baudrate)

    def _set_motor(self, on: bool, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        if self.settings.auto_standby:
            self.get_logger().warning("the request is ignored, since auto_standby runs the motor")
        else:
            self._driver.spinning = on
        return response

    def _publish(self) -> None:
        to_ros_time = lead_over_monotonic(self.now)
        for sweep in self._driver.take():
            scan = replace(sweep.scan, stamp=max(sweep.scan.stamp + to_ros_time, 0.0))
            message = scan_message(scan, self.settings.frame_id, sweep.duration)
            message.intensities = packed("f", sweep.intensities)
            self._scans.publish(message)
            self.diagnostics.count("scan")
        self._supervise()

    def _supervise(self) -> None:
        driver, diagnostics = self._driver, self.diagnostics
        if self.settings.auto_standby:
            driver.spinning = self._scans.get_subscription_count() > 0
        if (facts := driver.facts) != self._facts:
            self.get_logger().info(", ".join(f"{name} {value}" for name, value in facts.items()))
        if (problem := driver.problem) and problem != self._problem:
            diagnostics.warn(problem, problem)
        self._facts, self._problem = facts, problem
        diagnostics.waiting_for = f"the lidar: {problem}" if problem else ""
        if facts.get("health", "good") != "good":
            diagnostics.warn("health", f"the lidar reports {facts['health']}")
        diagnostics.values |= facts | {
            "motor": "on" if driver.spinning else "off",
            "lost bytes": driver.lost_bytes,
            "unpublished turns": driver.overflows,
        }


NODE = RplidarDriver
