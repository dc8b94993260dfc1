import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped, Vector3
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import LaserScan

from support import messages
from wayfield.ros.messages.follower_status import FollowerStatus
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import path_message
from wayfield.ros.messages.scans import scan_message
from wayfield.scans import Scan

AHEAD = np.array([(0.0, 0.0), (5.0, 0.0)])


class Bench:
    """A robot that never moves, with a scan and a plan that are repeated."""

    def __init__(self, graph, **parameters):
        self.graph, self.node = graph, graph.start("path_follower", parameters)
        self.commands = graph.listen(
            TwistStamped if parameters.get("stamped") else Twist, "cmd_vel"
        )
        self.robot = messages.Standing(graph, (0, 0, 0))
        self.scans, self.plans = graph.publisher(LaserScan, "scan"), graph.publisher(Path, "plan")
        self.front, self.points, self.plan_delay = 5.0, AHEAD, 0.0
        self.around, self.frame = 5.0, "odom"
        self.scan_timer = graph.node.create_timer(0.1, self.send_scan)
        self.plan_timer = graph.node.create_timer(0.2, self.send_plan)

    def send_scan(self):
        ranges = np.where(np.abs(np.arange(360) - 180) < 10, self.front, self.around)
        scan = Scan(ranges, -math.pi, math.tau / 360, 0.15, 12, self.graph.now())
        self.scans.publish(scan_message(scan, "base_link", 0.1))

    def send_plan(self):
        self.plans.publish(
            path_message(self.points, 0.0, header(self.frame, self.graph.now() - self.plan_delay))
        )

    def drives(self):
        self.commands.clear()
        self.graph.wait(lambda: self.commands and self.commands[-1].linear.x > 0.2, "motion")

    def stops(self, cause=""):
        self.graph.wait(lambda: self.commands[-1] == Twist(), "a stop")
        self.graph.wait(
            lambda: cause in self.graph.report("path_follower").get("message", ""), cause
        )
        assert self.commands[-1] == Twist()


def test_it_stops_when_the_scan_the_pose_or_the_plan_goes_stale_and_then_goes_on(graph):
    bench = Bench(graph, plan_timeout=1)
    for timer, cause in (
        (bench.scan_timer, "/scan"),
        (bench.robot.timer, "a pose"),
        (bench.plan_timer, "/plan"),
    ):
        bench.drives()
        timer.cancel()
        bench.stops(cause)
        timer.reset()
    bench.drives()
    bench.plan_delay = 5.0
    bench.stops("old on arrival")


def test_an_unstamped_pose_goes_stale_too(graph):
    bench, poses = Bench(graph), graph.publisher(Odometry, "odom")
    bench.robot.timer.cancel()
    timer = graph.node.create_timer(0.05, lambda: poses.publish(messages.odometry((0, 0, 0), 0.0)))
    bench.drives()
    timer.cancel()
    bench.stops("a pose")


def test_it_stops_for_an_obstacle_and_an_empty_or_malformed_plan(graph):
    bench = Bench(graph)
    for front in (0.3, 0.1, -math.inf):
        bench.drives()
        bench.front = front
        bench.stops("obstacle")
        bench.front = 5.0
    for points in (AHEAD * math.nan, AHEAD[:0]):
        bench.points = AHEAD
        bench.drives()
        bench.points = points
        bench.stops()
    graph.spin(2)
    bench.commands.clear()
    graph.spin(0.5)
    assert not bench.commands, "an idle follower must leave cmd_vel to others"


def test_a_covered_lidar_stops_it(graph):
    bench = Bench(graph)
    bench.drives()
    bench.front = bench.around = 0.0
    bench.stops("/scan")
    assert "is the lidar covered?" in bench.node.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_its_last_word_is_a_stop(graph, number):
    bench = Bench(graph)
    bench.drives()
    assert bench.node.stop(number) == 0
    graph.spin(0.3)
    assert bench.commands[-1] == Twist()


def test_it_can_speak_twist_stamped_and_keeps_its_top_speed(graph):
    bench = Bench(graph, stamped=True, max_speed=0.3)
    graph.wait(lambda: sum(command.twist.linear.x > 0.29 for command in bench.commands) > 5)
    assert max(command.twist.linear.x for command in bench.commands) == pytest.approx(0.3)
    assert bench.commands[-1].header.frame_id == "base_link"


def test_a_scan_is_moved_to_the_present_by_odometry(graph):
    bench = Bench(graph, scan_timeout=60)
    bench.drives()
    bench.scan_timer.cancel()
    graph.spin(0.3)
    then = graph.now() - 0.15
    bench.robot.pose = (0.5, 0, 0)
    graph.spin(0.3)
    ranges = np.where(np.abs(np.arange(360) - 180) < 20, 0.8, 5.0)
    scan = Scan(ranges, -math.pi, math.tau / 360, 0.15, 12, then)
    bench.scans.publish(scan_message(scan, "base_link", 0.1))
    bench.commands.clear()
    graph.wait(lambda: len(bench.commands) >= 12)
    assert bench.commands[11] == Twist()


def test_each_of_two_lidars_counts_and_one_that_falls_silent_stops_it(graph):
    bench = Bench(graph, sensor_mounts=["rear -0.1 0 0 0 0 3.14159"])

    def send_rear():
        scan = Scan(np.full(180, 5.0), -math.pi / 2, math.pi / 180, 0.15, 12, graph.now())
        bench.scans.publish(scan_message(scan, "rear", 0.1))

    rear = graph.node.create_timer(0.03, send_rear)
    bench.drives()
    bench.front = 0.3
    bench.stops("obstacle")
    bench.commands.clear()
    graph.wait(lambda: len(bench.commands) > 20)
    assert all(command == Twist() for command in bench.commands)
    bench.front = 5.0
    bench.drives()
    rear.cancel()
    bench.stops("the lidar 'rear'")


def test_a_plan_in_the_map_moves_with_the_correction_and_arrival_is_reported(graph):
    bench, statuses = Bench(graph), graph.listen(DiagnosticStatus, "follower_status")
    corrections, odom_in_map = graph.publisher(TransformStamped, "map_to_odom"), Vector3()

    def correct():
        message = TransformStamped(header=header("map", graph.now()), child_frame_id="odom")
        message.transform.translation = odom_in_map
        corrections.publish(message)

    bench.frame = "map"
    graph.node.create_timer(0.1, correct)
    bench.drives()
    odom_in_map.y = 0.2
    graph.wait(lambda: bench.commands[-1].angular.z < -0.05, "a turn towards the path")
    odom_in_map.x, odom_in_map.y = 5.0, 0.0
    graph.wait(lambda: messages.values(statuses[-1])["status"] == "arrived", "arrival")
    assert FollowerStatus.from_message(statuses[-1]) == ("arrived", "", (5, 0, 0), "map")
