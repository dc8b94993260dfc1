import math
import signal
import time
from pathlib import Path as FilePath

import numpy as np
import pytest

from support.rplidar import room
from wayfield.devices.clock import lead_over_monotonic
from wayfield.geometry import Pose2D
from wayfield.sim import Lidar, Robot
from wayfield.sim.controller import SimulatedController
from wayfield.sim.obstacles import Person

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger

from wayfield.formats.messages.headers import seconds
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import path_message
from wayfield.ros.messages.poses import to_transform
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.tf.poses import has_tf2
from wayfield.ros.topics import qos

# Facing +y at the origin, so that the controller's frame is the world's.
START = Pose2D(0, 0, math.pi / 2)
FAR = [(0, 0), (0, 40)]


@pytest.fixture
def controller(request):
    robot = Robot(room((-5, 5, -5, 45)), START)
    with SimulatedController(robot, getattr(request, "param", "final")) as controller:
        yield controller


class Bench:
    def __init__(self, graph, controller, **parameters):
        self.graph, self.controller = graph, controller
        self.node = graph.start("esp_link", {"serial_port": controller.port} | parameters)
        self.odometry = graph.listen(Odometry, "odom")
        self.plans = graph.publisher(Path, "plan", qos.NEWEST)
        graph.wait(lambda: self.odometry, "odometry")

    @property
    def pose(self):
        return to_transform(self.odometry[-1].pose.pose).planar()

    def follow(self, points, until, frame="odom"):
        points = np.array(points, dtype=float).reshape(-1, 2)
        plan = path_message(points, 0.0, header(frame, self.graph.now()))
        self.graph.wait(until, repeat=lambda: self.plans.publish(plan), period=0.2)

    def drive_off(self):
        self.follow(FAR, lambda: self.controller.robot.speed > 0.4)

    def stopped(self):
        return self.controller.robot.speed == 0 and self.controller.paths[-1] == []

    def says(self, words):
        return lambda: words in self.graph.report("esp_link").get("message", "")


def test_poses_come_in_on_ros_time_and_nothing_goes_out_unasked(graph, controller):
    bench = Bench(graph, controller)
    graph.wait(lambda: len(bench.odometry) > 100)
    assert bench.pose == pytest.approx(START)
    assert not controller.paths
    bench.drive_off()
    graph.wait(lambda: bench.odometry[-1].twist.twist.linear.x == pytest.approx(0.5, abs=0.02))
    last = bench.odometry[-1]
    moment = seconds(last.header.stamp) - lead_over_monotonic(graph.now)
    assert last.pose.pose.position.y == pytest.approx(controller.pose_at(moment).y, abs=0.005)
    assert (np.diff([seconds(message.header.stamp) for message in bench.odometry]) > 0).all()
    assert (last.header.frame_id, last.child_frame_id) == ("odom", "base_link")


@pytest.mark.parametrize("controller", ["early"], indirect=True)
def test_a_long_plan_goes_out_in_stretches_as_the_robot_advances(graph, controller):
    bench, controller.speed = Bench(graph, controller, protocol="early"), 1.0
    plan = [(0.0625 * (n % 2), 0.375 * n) for n in range(9)]
    bench.follow(plan, lambda: math.dist(controller.robot.pose[:2], plan[-1]) < 0.1)
    paths = list(controller.paths)
    assert paths[0] == plan[:5]
    assert all(path == plan[plan.index(path[0]) :][:5] for path in paths)


def test_every_way_of_losing_the_plan_stops_the_robot_with_an_empty_path(graph, controller):
    bench = Bench(graph, controller, plan_timeout=1.0)
    for plan, frame in (([], "odom"), ([(math.nan, 0)], "odom"), ([(1e7, 0)], "odom"), (FAR, "x")):
        bench.drive_off()
        bench.follow(plan, bench.stopped, frame)
    assert "dropped plan" in bench.node.log
    bench.drive_off()
    graph.wait(bench.stopped, "the plan to time out")


def test_the_robot_stops_when_the_lidar_is_silent_or_covered_although_plans_go_on(
    graph, controller
):
    bench, scans = Bench(graph, controller), graph.publisher(LaserScan, "scan")
    scan = LaserScan(angle_increment=1.0, range_max=9.0, ranges=[5.0])
    lidar = graph.node.create_timer(0.1, lambda: scans.publish(scan))
    for blind in (lidar.cancel, lambda: setattr(scan, "ranges", [0.0])):
        lidar.reset()
        bench.drive_off()
        blind()
        bench.follow(FAR, lambda: bench.stopped() and bench.says("waiting for scans on /scan")())


def test_it_stops_for_someone_in_the_way_and_goes_on_when_they_leave(graph, controller):
    bench, scans = Bench(graph, controller), graph.publisher(LaserScan, "scan")
    robot, lidar = controller.robot, Lidar(controller.robot.world)
    robot.world.people.append(Person(0, 2))
    graph.node.create_timer(
        0.1,
        lambda: scans.publish(scan_message(lidar.scan(robot.pose, graph.now()), "base_link", 0.1)),
    )
    bench.drive_off()
    bench.follow(FAR, lambda: bench.stopped() and bench.says("an obstacle to clear")())
    assert robot.contacts == 0
    assert robot.pose.y > 0.8
    robot.world.people.clear()
    bench.drive_off()


def test_a_plan_in_the_map_is_placed_by_map_to_odom(graph, controller):
    bench, corrections = (
        Bench(graph, controller),
        graph.publisher(TransformStamped, "map_to_odom", subscribers=0),
    )

    def correct():
        odom_in_map = TransformStamped(header=header("map", graph.now()), child_frame_id="odom")
        odom_in_map.transform.translation.x = 10.0
        corrections.publish(odom_in_map)

    localiser = graph.node.create_timer(0.1, correct)
    plan = [(10, 0), (10, 30)]
    bench.follow(plan, lambda: [(0, 0), (0, 30)] in list(controller.paths), "map")
    localiser.cancel()
    bench.follow(plan, bench.stopped, "map")


@pytest.mark.parametrize("signals", [[signal.SIGTERM], [signal.SIGINT, signal.SIGINT]])
def test_the_robot_stops_when_the_node_does(graph, controller, signals):
    bench = Bench(graph, controller)
    bench.drive_off()
    assert bench.node.stop(*signals) == 0
    graph.wait(bench.stopped)


def test_without_hold_on_stop_an_empty_plan_is_only_an_empty_path(graph, controller):
    Bench(graph, controller, hold_on_stop=False).follow([], lambda: controller.paths)
    assert not any(controller.paths)


def test_a_reboot_halts_the_robot_and_after_resume_the_pose_carries_on(graph, controller):
    bench = Bench(graph, controller)
    corner = [(0, 0), (0, 0.5), (-0.5, 0.5)]
    bench.follow(corner, lambda: bench.pose.x < -0.4 and controller.robot.speed == 0)
    controller.reboot()
    bench.follow(FAR[::-1], bench.says("~/resume"))
    heard, controller.paths = len(bench.odometry), type(controller.paths)()
    graph.spin(0.5)
    assert len(bench.odometry) == heard
    assert all(len(path) <= 1 for path in controller.paths)

    assert graph.call(Trigger, "/esp_link/resume").success
    bench.follow(
        [(-0.5, 0.5), (-1, 1)], lambda: math.dist(controller.robot.pose[:2], (-1, 1)) < 0.1
    )
    graph.wait(lambda: bench.pose == pytest.approx(controller.robot.pose, abs=0.05))
    places = [(m.pose.pose.position.x, m.pose.pose.position.y) for m in bench.odometry]
    assert min(math.hypot(*place) for place in places[heard - 1 :]) > 0.5


def test_a_controller_that_falls_silent_is_stopped_once_its_place_is_known(graph, controller):
    bench = Bench(graph, controller)
    bench.drive_off()
    controller.silent = True
    bench.follow(FAR, lambda: bench.says("is silent")() and controller.paths[-1] == [])
    graph.wait(lambda: graph.report("esp_link")["robot"] == "told to stop")
    # A stale position would be a waypoint to drive back to.
    assert all(len(path) != 1 for path in controller.paths)
    deadline = time.monotonic() + 0.6
    bench.follow([], lambda: time.monotonic() > deadline)
    assert list(controller.paths).count([]) == 1
    controller.silent = False
    graph.wait(bench.stopped)


def test_it_names_a_wrong_baud_rate_and_outlasts_an_unplugged_cable(graph, controller):
    bench = Bench(graph, controller)
    controller.baudrate = 115200
    graph.wait(bench.says("check serial_baudrate and protocol"))
    controller.unplug()
    graph.wait(bench.says("does not exist"))
    controller.baudrate = 2_000_000
    controller.plug_in()
    bench.drive_off()
    assert graph.report("esp_link")["reboots"] == "0"


def test_the_parameter_file_runs_on_a_simulated_controller(graph):
    config = FilePath(__file__).parents[3] / "config/esp_link.yaml"
    node = graph.start("esp_link", {"serial_port": "sim"}, files=[config], namespace="/sim")
    odometry = graph.listen(Odometry, "/sim/odom")
    graph.wait(lambda: len(odometry) > 10)
    assert "WARN" not in node.log


@pytest.mark.skipif(not has_tf2(), reason="TF2 is not installed")
def test_with_tf2_the_pose_is_on_tf_and_a_plan_may_be_in_another_frame(graph, controller):
    from tf2_msgs.msg import TFMessage
    from tf2_ros import StaticTransformBroadcaster

    bench, transforms = Bench(graph, controller, pose_source="tf"), graph.listen(TFMessage, "/tf")
    odom_in_map = TransformStamped(header=header("map", 0.0), child_frame_id="odom")
    odom_in_map.transform.translation.x = 10.0
    broadcaster = StaticTransformBroadcaster(graph.node)
    broadcaster.sendTransform(odom_in_map)
    bench.follow([(10, 0), (10, 3)], lambda: [(0, 0), (0, 3)] in list(controller.paths), "map")
    graph.wait(lambda: transforms and transforms[-1].transforms[0].transform.translation.y > 0.1)
    assert transforms[-1].transforms[0].child_frame_id == "base_link"
