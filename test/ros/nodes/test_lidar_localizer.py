import math
import sys

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Path
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger

from support import messages
from support.localization import flat, hall, twins
from support.views import check_view
from wayfield.bringup.package_files import config_file
from wayfield.formats import save_map
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.localization_status import LocalizationStatus
from wayfield.ros.messages.paths import path_message
from wayfield.ros.messages.poses import (
    from_transform_message,
    pose_message,
    to_transform,
    transform_message,
)
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.topics import qos
from wayfield.sim import Lidar, World


def status_of(heard):
    return messages.values(heard[-1])["status"] if heard else None


def hint(x, y, yaw, frame="map"):
    message = PoseWithCovarianceStamped(header=header(frame, 0.0))
    message.pose.pose = pose_message(Pose2D(x, y, yaw))
    return message


class Bench:
    """The node alone, and a robot that stands at `place` with its odometry at (3, -1, 0.5)."""

    def __init__(self, graph, grid, place, frame="map", **parameters):
        self.graph, self.place, self.parameters = graph, Pose2D(*place), parameters
        self.node = graph.start("lidar_localizer", parameters)
        self.statuses = graph.listen(DiagnosticStatus, "localization_status")
        self.corrections = graph.listen(TransformStamped, "map_to_odom")
        self.poses = graph.listen(PoseWithCovarianceStamped, "pose")
        self.maps = graph.publisher(OccupancyGrid, "map", qos.LATCHED)
        self.maps.publish(messages.grid(grid, frame=frame))
        self.robot = messages.Standing(graph, (3, -1, 0.5))
        lidar, scans = Lidar(World(grid)), graph.publisher(LaserScan, "scan")
        self.scanning = graph.node.create_timer(
            0.1,
            lambda: scans.publish(
                scan_message(lidar.scan(self.place, graph.now()), "base_link", 0)
            ),
        )

    def says(self, words):
        self.statuses.clear()
        self.graph.wait(lambda: any(words in one.message for one in self.statuses), words)

    def is_at(self, *place):
        def agrees():
            pose = self.poses and to_transform(self.poses[-1].pose.pose).planar()
            return pose and pose == pytest.approx(place, abs=0.04)

        self.poses.clear()
        self.graph.wait(agrees, f"the pose {place}")


def test_it_finds_the_robot_follows_a_new_map_is_lost_without_scans_and_stands_down(graph):
    bench = Bench(graph, flat(), (2.5, 5, -2), scan_timeout=1.0)
    bench.is_at(2.5, 5, -2)
    assert bench.poses[-1].header.frame_id == "map"
    assert 0.01 < math.sqrt(bench.poses[-1].pose.covariance[7]) < 0.06
    correction = from_transform_message(graph.wait(lambda: bench.corrections)[-1]).planar()
    assert correction @ Pose2D(3, -1, 0.5) == pytest.approx((2.5, 5, -2), abs=0.04)

    bench.maps.publish(messages.grid(Grid(flat().cells, 0.05, Pose2D(9.8, -0.2)), frame="map"))
    bench.is_at(12.5, 5, -2)
    bench.scanning.cancel()
    bench.says("lost: waiting for scans")
    bench.scanning.reset()
    bench.says("tracking")

    theirs = graph.publisher(TransformStamped, "map_to_odom", subscribers=2)
    graph.wait(
        lambda: status_of(bench.statuses) == "stood down",
        repeat=lambda: theirs.publish(transform_message("map", "odom", graph.now(), Transform())),
    )
    assert not LocalizationStatus.from_message(bench.statuses[-1]).owner
    graph.spin(0.3)
    bench.corrections.clear()
    graph.spin(0.5)
    assert not bench.corrections


def test_in_a_symmetric_hall_it_needs_a_hint_and_remembers_it_over_a_restart(graph, tmp_path):
    bench = Bench(graph, hall(), (2, 1.5, 0), pose_file=str(tmp_path / "new/pose.json"))
    hypotheses = graph.listen(PoseArray, "hypotheses")
    bench.says("searching: 2 poses fit")
    graph.wait(lambda: hypotheses and len(hypotheses[-1].poses) == 2)
    assert not bench.corrections
    assert not bench.poses

    hints = graph.publisher(PoseWithCovarianceStamped, "initialpose")
    hints.publish(hint(2.4, 1.2, 0.2, "odom"))
    graph.wait(lambda: "give it in 'map'" in bench.node.log)
    hints.publish(hint(2.4, 1.2, 0.2))
    bench.is_at(2, 1.5, 0)
    assert bench.node.stop() == 0
    graph.spin(0.2)
    graph.start("lidar_localizer", bench.parameters)
    bench.is_at(2, 1.5, 0)
    assert graph.call(Trigger, "/lidar_localizer/relocalize").success
    bench.says("searching: 2 poses fit")


def test_it_stands_down_for_a_map_in_the_frame_of_the_odometry(graph):
    bench = Bench(graph, flat(), (2.5, 5, -2), frame="odom")
    bench.says("stood down")
    assert not bench.corrections


def test_the_planner_holds_its_goal_and_creeps_until_the_localiser_tracks(graph):
    graph.start("global_planner", {"search_distance": 2.0})
    plans, reports = graph.listen(Path, "plan"), graph.listen(DiagnosticStatus, "plan_status")
    costmaps = graph.publisher(OccupancyGrid, "costmap", qos.LATCHED)
    costmaps.publish(messages.grid(hall()))
    robot, goals = messages.Standing(graph, (1, 1, 0)), graph.publisher(PoseStamped, "goal_pose")
    statuses = graph.publisher(DiagnosticStatus, "localization_status")
    paths = graph.publisher(Path, "search_path")

    def until(words, status=None, owner=True):
        """Repeat a status until `plan_status` has these words. Returns where the plan ends."""

        def repeat():
            statuses.publish(LocalizationStatus(status, "why", owner).to_message())
            paths.publish(path_message(np.array([(1.0, 1.0), (1.0, 4.0)]), 0, header("odom", 0)))

        for heard, is_enough in ((reports, lambda: words in reports[-1].message), (plans, None)):
            heard.clear()
            done = is_enough or (lambda: len(plans) > 1)
            graph.wait(lambda: heard and done(), words, repeat=status and repeat)  # noqa: B023
        return [(one.pose.position.x, one.pose.position.y) for one in plans[-1].poses[-1:]]

    goals.publish(messages.goal(6, 3))
    assert until("following") == [(6, 3)]
    assert until("waiting: localisation is lost: why; the robot creeps", "lost") == [(1, 4)]
    robot.pose = (1, 3.1, 0)
    assert until("stands after 2 m", "searching") == []
    assert until("following", "tracking") == [(6, 3)]
    assert until("fallen silent") == []
    assert until("following", "searching", owner=False) == [(6, 3)]


class Navigation:
    """`wayfield run` with the shipped file, a map, and a simulated TurtleBot."""

    def __init__(self, graph, grid, start, **simulator):
        self.graph, folder = graph, graph.folder
        world = str(save_map(grid, folder / "world.yaml")[0])
        simulator |= {"world": world, "start": list(start), "profile": "turtlebot"}
        own = {"simulator": simulator, "mrpt_map_server": {"map_file": world}}
        (folder / "own.yaml").write_text(
            yaml.safe_dump({f"/**/{name}": {"ros__parameters": own[name]} for name in own})
        )
        files = config_file("navigate.yaml"), config_file("navigate_sim.yaml"), folder / "own.yaml"
        graph.spawn([sys.executable, "-m", "wayfield", "run", *map(str, files)], folder / "run.log")
        self.truths = graph.listen(PoseStamped, "sim/true_pose")
        self.reports = graph.listen(DiagnosticStatus, "sim/plan_status")
        self.statuses = graph.listen(DiagnosticStatus, "sim/localization_status", 100)
        self.goals = graph.publisher(PoseStamped, "sim/goal_pose")
        self.carrier = graph.publisher(PoseStamped, "sim/carry_to")

    def miss(self, x, y):
        """Drive to a goal, and return how far from it the robot truly ends."""

        def has_arrived():
            values = messages.values(self.reports[-1]) if self.reports else {}
            return values.get("status") == "arrived" and float(values["goal_x"]) == x

        self.goals.publish(messages.goal(x, y, frame="map"))
        self.graph.wait(has_arrived, "arrival", timeout=240)
        return to_transform(self.truths[-1].pose).planar().distance_to(Pose2D(x, y))


def test_from_anywhere_it_reaches_a_goal_and_a_second_after_being_carried(graph):
    run = Navigation(graph, flat(), (2.5, 5.0, -2.0))
    assert run.miss(3.5, 1.5) < 0.15
    run.carrier.publish(messages.goal(8.5, 5.5, 1.0))
    assert run.miss(7, 1.5) < 0.15
    assert "lost" in {messages.values(one)["status"] for one in run.statuses}
    assert graph.report("sim/simulator")["contacts"] == "0"
    check_view(graph, "/sim", "navigate.rviz")


def test_with_a_goal_waiting_it_creeps_out_of_one_of_two_like_rooms(graph):
    run = Navigation(graph, twins(), (3.2, 5.2, 0.0))
    assert run.miss(5.5, 1.0) < 0.15
    assert any("creeps" in one.message for one in run.reports)
    assert graph.report("sim/simulator")["contacts"] == "0"
