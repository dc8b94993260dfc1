"""The chain as separate processes, wired and configured as it ships."""

import math
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool

from support import messages
from support.worlds import paint, room
from wayfield.bringup.use import shipped_parameters
from wayfield.bringup.wiring import remappings
from wayfield.formats import load_map, read_scans
from wayfield.geometry import Pose2D
from wayfield.mapping import Mapper, MapperSettings
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.paths import to_path
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.topics import qos
from wayfield.sim import World


def start(graph, nodes):
    for name, values in nodes.items():
        graph.start(name, values, remap=remappings(name, nodes))


def test_the_intel_log_gives_the_offline_map_a_frontier_goal_and_a_path_to_it(graph, data):
    nodes = shipped_parameters("explore")
    del nodes["path_follower"]
    nodes["bayesian_mapper"] = {"publish_rate": 20}
    nodes["mission_manager"]["strategy"] = "nearest"
    start(graph, nodes)
    maps, costmaps = (
        graph.listen(OccupancyGrid, topic, qos.LATCHED) for topic in ("map", "costmap")
    )
    goals, plans = graph.listen(PoseStamped, "goal_pose"), graph.listen(Path, "plan")
    poses = graph.publisher(Odometry, "odom", 100, subscribers=3)
    scans = graph.publisher(LaserScan, "scan", 100)
    graph.wait(lambda: "scans" in graph.report("bayesian_mapper").get("message", ""))

    offline = Mapper(MapperSettings())
    for index, (scan, pose, _) in enumerate(read_scans(data / "carmen/intel-corrected.log.gz")):
        stamp = graph.now() + 0.002 * (index % 35)
        message = scan_message(replace(scan, stamp=stamp), "base_link", 0.1)
        # A message holds its angles as float32.
        offline.insert(
            replace(scan, angle_min=message.angle_min, angle_increment=message.angle_increment),
            pose,
        )
        poses.publish(messages.odometry(pose.planar(), stamp))
        scans.publish(message)
        if index % 35 == 34:
            expected = offline.grid().cells
            graph.wait(
                lambda cells=expected: maps and np.array_equal(to_grid(maps[-1]).cells, cells),
                f"scan {index}",
            )
            graph.spin(0.08)
    assert index == 909
    assert to_grid(maps[-1]) == offline.grid()

    messages.Standing(graph, pose.planar())

    def path_to_goal():
        points = to_path(plans[-1])[0] if goals and plans else ()
        goal = len(points) and (goals[-1].pose.position.x, goals[-1].pose.position.y)
        return (
            goal
            and math.dist(points[-1], goal) < 1e-6
            and math.dist(points[0], pose.planar()[:2]) < 0.6
            and goal
        )

    graph.spin(1)
    goal, costmap = graph.wait(path_to_goal, "a path to the goal"), to_grid(costmaps[-1])
    assert -1 in costmap.values_at(np.add(goal, [(0.05, 0), (-0.05, 0), (0, 0.05), (0, -0.05)]))
    assert set(costmap.values_at(to_path(plans[-1])[0][5:]).tolist()) <= set(range(99))


@pytest.mark.parametrize("strategy", ["nearest", "tour"])
def test_a_map_with_a_yaw_is_right_through_transform_frontiers_and_planner(graph, strategy):
    nodes, turned = shipped_parameters("explore"), Pose2D(7, -3, 1.56)
    nodes["mission_manager"]["strategy"] = strategy
    start(
        graph,
        {
            name: nodes[name]
            for name in ("occupancy_grid_transform", "mission_manager", "global_planner")
        },
    )
    plans, grid = graph.listen(Path, "plan"), paint(room(8, 3, (3, 0, 3.1, 2)), -1, 6, 0, 8, 3)
    maps = graph.publisher(OccupancyGrid, "map", qos.LATCHED)
    maps.publish(messages.grid(replace(grid, origin=turned @ grid.origin)))
    messages.Standing(graph, turned @ Pose2D(1, 1), subscribers=2)
    points = turned.inverse().apply(
        to_path(graph.wait(lambda: plans and plans[-1].poses and plans[-1]))[0]
    )
    assert points[0] == pytest.approx((1, 1))
    if strategy == "nearest":
        assert points[-1, 0] == pytest.approx(5.975)
        assert np.interp(3.05, *points.T) > 2.25
    else:
        # From there it sees past the end of the wall.
        assert (1.5 < points[-1, 0] < 5.9, 2 < points[-1, 1] < 2.8) == (True, True)


def test_separate_processes_explore_a_real_house_and_come_home(graph, data):
    path, home = data / "rosmaps/aws_small_house/map.yaml", Pose2D(-5.62, -4.52)
    nodes = {
        name: values | {"use_sim_time": True}
        for name, values in shipped_parameters("explore").items()
    }
    start(graph, nodes)
    graph.wait(lambda: len(graph.reports) == len(nodes), "every node")
    # Where TF2 is installed, SLAM would stand down for the ideal robot's own map → odom.
    unheard = {"/tf_static": "/unheard"}
    graph.start("simulator", {"world": str(path), "start": list(home)}, remap=unheard)
    done, maps = (
        graph.listen(Bool, "mission_complete", qos.LATCHED),
        graph.listen(OccupancyGrid, "map", qos.LATCHED),
    )
    graph.wait(lambda: done and done[-1].data, "the mission's end", timeout=400)
    poses = graph.listen(Odometry, "odom")
    end = graph.wait(lambda: len(poses) > 15 and poses[-1].pose.pose.position)
    floor = World(load_map(path)).reachable_floor(home, 0.2)
    assert (to_grid(maps[-1]).values_at(floor) == 0).mean() >= 0.99
    assert math.dist((end.x, end.y), home[:2]) <= 0.3
    assert graph.report("simulator")["contacts"] == "0"
