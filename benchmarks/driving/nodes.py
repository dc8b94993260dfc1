"""The step-in through the real nodes, from a robot that knows only topics and waits for nobody."""

import random
import tempfile
import time
from pathlib import Path

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import LaserScan

from benchmarks.driving.scenarios import DELAY, RADIUS, SWEEP, hall, turtlebot
from support import messages
from support.graph import Graph
from wayfield.bringup.package_files import config_file
from wayfield.geometry import Pose2D
from wayfield.ros.messages.headers import time_message
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.runtime.isolation import private_domain
from wayfield.ros.topics import qos
from wayfield.sim.obstacles import PERSON_RADIUS, Person

ODOMETRY_PERIOD = 0.02


class RealTimeRobot:
    """Runs on the system's clock, with odometry at 50 Hz."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self.simulation = turtlebot(hall(200, 4), Pose2D(), DELAY, seed)
        self._odometry = graph.publisher(Odometry, "odom", subscribers=2)
        self._scans = graph.publisher(LaserScan, "scan")
        self._command, self._started = (0.0, 0.0), time.time()
        graph.node.create_subscription(Twist, "cmd_vel", self._on_command, 1)
        graph.node.create_timer(ODOMETRY_PERIOD, self._publish)

    def _on_command(self, twist: Twist) -> None:
        self._catch_up()
        self._command = twist.linear.x, twist.angular.z

    def _publish(self) -> None:
        self._catch_up()
        stamp = self._started + self.simulation.time
        self._odometry.publish(messages.odometry(self.simulation.odometry, stamp))

    def _catch_up(self) -> None:
        behind = time.time() - self._started - self.simulation.time
        for scan, _, _ in self.simulation.run(*self._command, behind):
            message = scan_message(scan, "laser", SWEEP)
            message.header.stamp = time_message(self._started + scan.stamp)
            self._scans.publish(message)


def step_ins(count: int, gap: float = 0.6) -> list[float]:
    """The metres that are left each time that someone steps in, with the shipped file."""
    with tempfile.TemporaryDirectory() as folder, private_domain(), Graph(Path(folder)) as graph:
        x, y, yaw = turtlebot(hall(2, 2), Pose2D(), DELAY, 0).mount
        shipped = [config_file("navigate.yaml")]
        graph.start("path_follower", {"sensor_mount": [x, y, 0.0, 0.0, 0.0, yaw]}, files=shipped)
        graph.start("global_planner", files=shipped)
        costmaps = graph.publisher(OccupancyGrid, "costmap", qos.LATCHED)
        goals, simulation = (
            graph.publisher(PoseStamped, "goal_pose"),
            RealTimeRobot(graph, 0).simulation,
        )
        robot, people, left = simulation.robot, simulation.world.people, []
        costmaps.publish(messages.grid(simulation.world.grid))
        goals.publish(messages.goal(195, 0))
        for seed in range(count):
            graph.wait(lambda: robot.speed > 0.499, "full speed")
            graph.spin(0.5 + random.Random(seed).uniform(0, SWEEP))
            people.append(Person(*(robot.pose @ Pose2D(RADIUS + gap + PERSON_RADIUS))[:2]))
            graph.spin(3)
            left.append(people.pop().distance_to(*robot.pose[:2]) - RADIUS)
        return left
