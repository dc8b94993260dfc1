"""What each launch file must do, written once for launch_testing and for plain processes.

A scenario is a generator. It is given a folder, yields the launches that it wants as
`(use, arguments)`, is sent the `Graph` once they have started, and then makes its checks.
"""

import array
import math

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, Vector3
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from support.views import check_view
from wayfield.formats import save_map
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import odometry_message, pose_message, to_transform
from wayfield.ros.tf.poses import has_tf2
from wayfield.ros.topics import qos

# Only TF2 can relate `map` to `odom`. Without it the two are one frame.
WORLD = "map" if has_tf2() else "odom"
ODOM_ORIGIN = Pose2D(3.0, -2.0, 0.7) if has_tf2() else Pose2D()
START = Pose2D(1.0, 1.0, 0.0)
DRIVE = 240.0


def parameter_file(folder, **nodes):
    path = folder / f"{'-'.join(nodes)}.yaml"
    keyed = {f"/**/{name}": {"ros__parameters": values} for name, values in nodes.items()}
    path.write_text(yaml.safe_dump(keyed))
    return str(path)


def two_rooms(folder):
    """6 × 4 m, with a wall at x = 3 that is open above y = 2.6."""
    cells = np.full((80, 120), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    cells[:52, 59:61] = 100
    save_map(Grid(cells, 0.05, Pose2D()), folder / "two rooms.yaml")
    return str(folder / "two rooms.yaml")


def robot_in_two_rooms(folder, map_source, **values):
    simulator = {"start": list(START), "odom_origin": list(ODOM_ORIGIN)}
    return parameter_file(folder, simulator=simulator, **{map_source: {"frame_id": WORLD} | values})


class Robot:
    def __init__(self, graph, namespace, odom_origin=ODOM_ORIGIN):
        self._graph, self._namespace, self._origin = graph, namespace, odom_origin
        self._poses = graph.listen(Odometry, f"{namespace}/odom", qos.NEWEST)

    def distance_to(self, x, y):
        if not self._poses:
            return math.inf
        pose = self._origin @ to_transform(self._poses[-1].pose.pose).planar()
        return math.hypot(pose.x - x, pose.y - y)

    def send_to(self, x, y, frame=WORLD):
        """Send one goal, as RViz does, to a planner that is ready."""
        graph, namespace = self._graph, self._namespace
        goals = graph.publisher(PoseStamped, f"{namespace}/goal_pose")
        graph.wait(lambda: graph.report(f"{namespace}/global_planner").get("message") == "ok")
        goals.publish(PoseStamped(header=header(frame, 0.0), pose=pose_message(Pose2D(x, y))))

    def contacts(self):
        self._graph.reports.clear()
        name = f"{self._namespace}/simulator"
        return int(self._graph.wait(lambda: self._graph.report(name))["contacts"])


def cell_centres(message, value):
    grid = to_grid(message)
    rows, columns = np.nonzero(grid.cells == value)
    return grid.origin.apply((np.column_stack((columns, rows)) + 0.5) * grid.resolution)


def a_robot_explores_both_rooms_and_comes_home(folder):
    file = robot_in_two_rooms(folder, "bayesian_mapper")
    graph = yield [("explore", {"sim": "true", "world": two_rooms(folder), "params_file": file})]
    robot = Robot(graph, "sim")
    complete = graph.listen(Bool, "sim/mission_complete", qos.LATCHED)
    graph.wait(lambda: complete and complete[-1].data, "the mission's end", timeout=DRIVE)
    assert robot.distance_to(START.x, START.y) < 0.3
    assert robot.contacts() == 0

    maps = graph.listen(OccupancyGrid, "sim/map", qos.LATCHED)
    message = graph.wait(lambda: maps)[-1]
    x, y = cell_centres(message, 100).T
    to_a_wall = np.abs([x - 0.1, x - 5.9, x - 2.95, x - 3.05, y - 0.1, y - 3.9]).min(axis=0)
    assert message.header.frame_id == WORLD
    assert to_a_wall.max() < 0.1
    # Each room has 53 × 72 cells that are clear of the walls and of their noise.
    x, y = cell_centres(message, 0).T
    clear = (abs(x - 3) > 0.15) & (abs(x - 3) < 2.8) & (abs(y - 2) < 1.8)
    assert clear.sum() >= 0.99 * 2 * 53 * 72
    for view in ("explore.rviz", "lidar.rviz"):
        check_view(graph, "/sim", view)


def a_drifting_robot_that_is_driven_by_hand_gets_a_true_map(folder):
    file = parameter_file(
        folder, simulator={"start": [1.0, 3.3, 0.0], "odometry.heading_drift": 0.1}
    )
    graph = yield [("slam", {"sim": "true", "world": two_rooms(folder), "params_file": file})]
    truths = graph.listen(PoseStamped, "sim/true_pose")
    poses = graph.listen(PoseWithCovarianceStamped, "sim/pose")
    wheels, commands = graph.listen(Odometry, "sim/odom"), graph.publisher(Twist, "sim/cmd_vel")
    graph.wait(lambda: poses and truths, "the first pose")

    def drive():
        commands.publish(Twist(linear=Vector3(x=0.5 * (truths[-1].pose.position.x < 4))))

    graph.wait(lambda: poses[-1].pose.pose.position.x > 3, "3 m", repeat=drive, timeout=DRIVE)
    assert abs(wheels[-1].pose.pose.position.y) > 0.3
    assert abs(poses[-1].pose.pose.position.y) < 0.05
    check_view(graph, "/sim", "slam.rviz")


def two_robots_drive_to_their_own_goals_side_by_side(folder):
    both = {"sim": "true", "map": two_rooms(folder)}
    both["params_file"] = robot_in_two_rooms(folder, "mrpt_map_server")
    graph = yield [("navigate", both | {"namespace": name}) for name in ("one", "fleet/two")]
    one, two = Robot(graph, "one"), Robot(graph, "fleet/two")
    graph.wait(lambda: two.distance_to(0, 0) < math.inf, "the second robot's pose")
    one.send_to(5.0, 1.0)
    graph.wait(lambda: one.distance_to(5.0, 1.0) < 0.2, "the first robot", timeout=DRIVE)
    assert two.distance_to(START.x, START.y) < 1e-6
    two.send_to(1.0, 3.0)
    graph.wait(lambda: two.distance_to(1.0, 3.0) < 0.2, "the second robot", timeout=DRIVE)
    assert one.distance_to(5.0, 1.0) < 0.2
    assert one.contacts() == two.contacts() == 0
    topics = [name for name, _ in graph.node.get_topic_names_and_types()]
    outside = {name for name in topics if not name.startswith(("/one/", "/fleet/two/"))}
    assert outside <= {"/diagnostics", "/parameter_events", "/rosout"}


def a_controller_on_a_serial_port_drives_in_place_of_the_follower(folder):
    scene = {"sim.world": two_rooms(folder), "sim.start": [1.0, 1.0]}
    # The controller counts from where it starts.
    server = {"frame_id": "odom", "offset_x": -1, "offset_y": -1}
    file = parameter_file(folder, esp_link=scene, mrpt_map_server=server)
    hardware = {"esp_link": "true", "esp_port": "sim", "rplidar": "true", "rplidar_port": "sim"}
    arguments = {"namespace": "robot", "map": two_rooms(folder), "params_file": file}
    graph = yield [("navigate", arguments | hardware)]
    robot = Robot(graph, "robot", Pose2D())
    scans = graph.listen(LaserScan, "robot/scan")
    graph.wait(lambda: scans and robot.distance_to(0.0, 0.0) < 0.01, "both devices")
    robot.send_to(0.8, 0.0, "odom")
    graph.wait(lambda: robot.distance_to(0.8, 0.0) < 0.2, "the robot to arrive")
    assert graph.node.count_publishers("robot/cmd_vel") == 0


def a_lidar_scans_with_the_parameters_of_rplidar_ros(folder):
    file = folder / "theirs.yaml"
    file.write_text("rplidar_node:\n  ros__parameters:\n    frame_id: '1e3'\n")
    arguments = {"sim": "true", "params_file": str(file), "node_name": "rplidar_node"}
    graph = yield [("rplidar", arguments)]
    scans = graph.listen(LaserScan, "sim/scan")
    graph.wait(lambda: len(scans) > 2 and graph.report("sim/rplidar_node"), "scans")
    assert scans[-1].header.frame_id == "1e3"
    assert np.isfinite(scans[-1].ranges).mean() > 0.5


def a_cameras_grid_lands_ahead_of_a_robot_that_is_moved_and_turned(folder):
    values = {"sensor_mount": [0.5, 0, 0, 0, 0, 0], "pose_source": "topic", "border": "none"}
    values["inflation_params"] = {"inflation_radius_cells": 0, "inflation_falloff_radius_cells": 0}
    file = parameter_file(folder, occupancy_grid_transform=values)
    graph = yield [("camera_grid", {"params_file": file, "grid_topic": "/camera/grid"})]
    placed = graph.listen(OccupancyGrid, "transformed_occupancy_grid", qos.LATCHED)
    poses = graph.publisher(Odometry, "odom")
    grids = graph.publisher(OccupancyGrid, "/camera/grid", qos.LATCHED)

    # Two cells ahead by three across. The fourth value is the far one on the left: (1.5, 2.5).
    grid = OccupancyGrid(header=header("camera", 5.0), data=array.array("b", [0, 0, 0, 100, 0, 0]))
    grid.info.width, grid.info.height, grid.info.resolution = 3, 2, 1.0
    grids.publish(grid)
    robot = Transform.from_planar(Pose2D(10.0, 20.0, math.pi / 2))
    pose = odometry_message(robot, header("odom", 5.0), "base_link")
    graph.wait(lambda: placed, "the grid", repeat=lambda: poses.publish(pose))
    assert cell_centres(placed[-1], 100) == pytest.approx(np.array([[7.5, 22.0]]))
    check_view(graph, "", "camera_grid.rviz")


def a_survey_maps_the_seabed_below_the_vehicle(folder):
    graph = yield [("sonar", {"sim": "true"})]
    clouds = graph.listen(PointCloud2, "sim/voxels", qos.LATCHED)
    poses = graph.listen(Odometry, "sim/odom")
    graph.wait(lambda: poses and clouds and clouds[-1].width > 100, "voxels")
    voxels = np.frombuffer(clouds[-1].data, np.float32).reshape(-1, 4)
    assert np.median(voxels[:, 2]) < poses[-1].pose.pose.position.z - 1.0
    check_view(graph, "/sim", "sonar.rviz", plans=False)


def a_turn_on_the_spot_finds_furniture_and_makes_a_costmap(folder):
    graph = yield [("semantic", {"sim": "true"})]
    objects = graph.listen(MarkerArray, "sim/semantic/objects", qos.LATCHED)
    costmaps = graph.listen(OccupancyGrid, "sim/costmap", qos.LATCHED)
    graph.wait(lambda: objects and any(m.text for m in objects[-1].markers), "a named object")
    graph.wait(lambda: costmaps and {0, 99, 100} <= set(costmaps[-1].data), "a costmap")
    check_view(graph, "/sim", "semantic.rviz")


SCENARIOS = {
    scenario.__name__: scenario
    for scenario in (
        a_robot_explores_both_rooms_and_comes_home,
        a_drifting_robot_that_is_driven_by_hand_gets_a_true_map,
        two_robots_drive_to_their_own_goals_side_by_side,
        a_controller_on_a_serial_port_drives_in_place_of_the_follower,
        a_lidar_scans_with_the_parameters_of_rplidar_ros,
        a_cameras_grid_lands_ahead_of_a_robot_that_is_moved_and_turned,
        a_survey_maps_the_seabed_below_the_vehicle,
        a_turn_on_the_spot_finds_furniture_and_makes_a_costmap,
    )
}


def check(scenario, graph):
    """Run a scenario that has yielded its launches to its end."""
    with pytest.raises(StopIteration):
        scenario.send(graph)
