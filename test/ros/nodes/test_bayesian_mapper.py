import math
import signal
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger

from support import messages
from support.worlds import box_scan, filled, paint
from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.mapping import Mapper
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.topics import qos

POSE = Pose2D(0.51, -0.33, 0.7)


class Bench:
    def __init__(self, graph, pose_kind=Odometry, **parameters):
        self.graph, self.node = graph, graph.start("bayesian_mapper", parameters)
        self.poses = graph.publisher(pose_kind, "odom")
        self.scans = graph.publisher(LaserScan, "scan", qos.SENSOR_IN)
        self.maps = graph.listen(OccupancyGrid, "map", qos.LATCHED)

    def scan(self, stamp, frame="base_link", scan=None):
        self.scans.publish(scan_message(replace(scan or box_scan(POSE), stamp=stamp), frame, 0.1))

    def look(self, stamp=100.0, pose=POSE, **options):
        self.poses.publish(messages.odometry(pose, stamp))
        self.scan(stamp, **options)

    def shows(self, point, value, repeat=None):
        self.graph.wait(
            lambda: self.maps and to_grid(self.maps[-1]).values_at(point) == value,
            f"{value} at {point}",
            repeat=repeat,
        )
        return to_grid(self.maps[-1])

    def logs(self, words, repeat):
        self.graph.wait(lambda: words in self.node.log, words, repeat=repeat, period=0.2)


def test_a_best_effort_source_and_a_late_subscriber_connect_and_a_still_map_is_not_repeated(graph):
    bench = Bench(graph)
    bench.shows((2.03, 0), 100, bench.look)
    graph.spin(1.5)
    count = len(bench.maps)
    late = graph.listen(OccupancyGrid, "map", qos.LATCHED)
    graph.spin(1.5, repeat=bench.look)
    assert len(bench.maps) == count
    assert graph.wait(lambda: late) == [bench.maps[-1]]
    assert late[0].header.frame_id == "odom"


def test_a_scan_waits_for_a_late_pose_and_takes_it_interpolated(graph):
    bench = Bench(graph)

    def scan_then_poses():
        bench.scan(100.0)
        graph.spin(0.2)
        for step in (-0.1, 0.1):
            bench.poses.publish(messages.odometry(np.add(POSE, step), 100 + step))

    expected = Mapper()
    expected.insert(box_scan(POSE), POSE)
    grid = bench.shows((2.03, 0), 100, scan_then_poses)
    assert (grid.cells == expected.grid().cells).mean() > 0.999


def test_an_upside_down_lidar_off_centre_is_placed_by_its_mount(graph):
    bench = Bench(graph, sensor_mount=[0.5, 0.0, 0.2, math.pi, 0.0, 0.0])
    upright = box_scan(POSE @ Pose2D(0.5))
    mirrored = replace(
        upright, angle_min=-upright.angle_min, angle_increment=-upright.angle_increment
    )
    grid = bench.shows((2.03, 0), 100, lambda: bench.look(frame="laser", scan=mirrored))
    assert (grid.values_at([(-2.03, 1), (1, 2.03), (1, -2.03)]) == 100).all()


@pytest.mark.parametrize("kind", [PoseStamped, PoseWithCovarianceStamped])
def test_other_pose_types_serve(graph, kind):
    bench, odometry = Bench(graph, kind, pose_type=kind.__name__), messages.odometry(POSE, 100.0)
    pose = kind(
        header=odometry.header, pose=odometry.pose.pose if kind is PoseStamped else odometry.pose
    )
    grid = bench.shows((2.03, 0), 100, lambda: (bench.poses.publish(pose), bench.scan(100.0)))
    assert grid.values_at((0, 0)) == 0


def test_each_missing_pose_is_named_with_its_frames_and_gap(graph):
    bench = Bench(graph)
    bench.logs(
        "no pose of 'base_link' in 'odom': nothing has arrived on /odom", lambda: bench.scan(1.0)
    )
    bench.poses.publish(messages.odometry(POSE, 100.0))
    bench.logs("the stamp is 900.000 s after the newest pose", lambda: bench.scan(1000.0))
    bench.logs("no pose of 'laser' in 'odom'", lambda: bench.look(frame="laser"))
    assert "sensor_mount" in bench.node.log
    assert not bench.maps


def test_malformed_input_is_dropped_by_name_and_mapping_goes_on(graph):
    bench, wild, unturned = Bench(graph), messages.odometry(POSE, 1.0), messages.odometry(POSE, 1.0)
    unturned.pose.pose.orientation.z = unturned.pose.pose.orientation.w = 0.0
    bench.logs("dropped scan: the scan is empty", lambda: bench.scans.publish(LaserScan()))
    bench.logs("is zero or not finite", lambda: bench.poses.publish(unturned))
    for x in (1e9, math.nan):
        wild.pose.pose.position.x = x
        bench.poses.publish(wild)
        graph.wait(
            lambda x=x: str(x) in graph.report("bayesian_mapper").get("odom dropped because", ""),
            repeat=lambda: bench.poses.publish(wild),
        )
    assert bench.node.log.count("the scan is empty") == 1
    assert bench.shows((2.03, 0), 100, bench.look).width < 100


def test_mapping_goes_on_after_the_clock_jumps_back(graph):
    bench = Bench(graph)
    bench.shows((2.03, 0), 100, bench.look)
    grid = bench.shows((12.03, 0), 100, lambda: bench.look(40.0, POSE._replace(x=10.51)))
    assert grid.values_at((2.03, 0)) == 100


@pytest.mark.parametrize(("update", "wall"), [(False, -1), (True, 100)])
def test_an_external_map_is_loaded_and_the_lidar_stops_unless_asked(graph, update, wall):
    bench = Bench(graph, size_x=300, size_y=300, update_external_map=update)
    external = messages.grid(paint(filled(2, 2, 0, (4, 4, 0), 0.1), 100, 5, 4, 5.1, 6))
    publisher = graph.publisher(OccupancyGrid, "external_map")
    bench.shows((5.03, 5), 100, lambda: publisher.publish(external))
    graph.spin(1.5, repeat=bench.look)
    grid = bench.shows((2.03, 0), wall, bench.look)
    assert (grid.width, grid.values_at((4.5, 5))) == (300, 0)


def test_it_saves_on_request_and_on_exit_but_never_an_empty_map(graph, tmp_path):
    bench = Bench(graph, save_path=str(path := tmp_path / "maps" / "lab.yaml"))
    assert "nothing has been mapped" in graph.call(Trigger, "/bayesian_mapper/save_map").message
    first = bench.shows((2.03, 0), 100, bench.look)
    assert graph.call(Trigger, "/bayesian_mapper/save_map").success
    assert np.array_equal(load_map(path).cells, first.cells)
    assert graph.call(Trigger, "/bayesian_mapper/reset").success
    bench.shows((2.03, 0), -1)
    bench.shows((12.03, 0), 100, lambda: bench.look(101.0, POSE._replace(x=10.51)))
    assert bench.node.stop(signal.SIGTERM) == 0
    assert load_map(path).values_at([(2.03, 0), (12.03, 0)]).tolist() == [-1, 100]


def test_a_save_path_that_is_no_map_is_refused_at_start(graph):
    assert "must end in" in graph.start("bayesian_mapper", {"save_path": "notes.txt"}).refusal()


def test_a_huge_map_is_saved_whole_while_scans_arrive(graph, tmp_path):
    path = tmp_path / "huge.yaml"
    bench = Bench(graph, size_x=6000, size_y=6000, save_path=str(path), publish_rate=0.01)
    graph.node.create_timer(0.05, bench.look)
    graph.wait(lambda: graph.call(Trigger, "/bayesian_mapper/save_map").success, "a save")
    saved = load_map(path)
    assert (saved.width, saved.height, saved.values_at((2.03, 0))) == (6000, 6000, 100)
