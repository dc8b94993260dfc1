"""Live obstacles, recoveries, waypoints and Nav2's actions, through the nodes."""

import array
from importlib.util import find_spec

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid, Path
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from support import messages
from support.worlds import filled, paint, room
from wayfield.bringup.use import shipped_parameters
from wayfield.formats import save_map
from wayfield.geometry import Pose2D
from wayfield.ros.messages.clouds import cloud_message
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.localization_status import LocalizationStatus
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.topics import qos
from wayfield.sim import Lidar, World

HALL, HERE = room(8, 4), Pose2D(1, 2)
SHIPPED = shipped_parameters("navigate")


def needs(package):
    return pytest.mark.skipif(not find_spec(package), reason=f"{package} is not installed")


class Scanning:
    """A lidar at `HERE`, in a hall with `blocks`."""

    def __init__(self, graph, mount=(0, 0, 0)):
        self.blocks, scans = [], graph.publisher(LaserScan, "scan")

        def send():
            scan = Lidar(World(room(8, 4, *self.blocks))).scan(HERE @ Pose2D(*mount), graph.now())
            scans.publish(scan_message(scan, "base_link", 0))

        graph.node.create_timer(0.1, send)


def test_the_transform_marks_clears_keeps_out_and_marks_nothing_while_lost(graph, tmp_path):
    mask = save_map(paint(filled(8, 4), 100, 6, 0, 7, 1), tmp_path / "keepout.yaml")[0]
    own = {"keepout_file": str(mask), "obstacles.sensor_mount": [0.1, 0.0, 0.0, 0.0, 0.0, 1.0]}
    own["sensor_mounts"] = ["camera 0 0 0.5 0 0 0"]
    graph.start("occupancy_grid_transform", SHIPPED["occupancy_grid_transform"] | own)
    costmaps = graph.listen(OccupancyGrid, "transformed_occupancy_grid", qos.LATCHED)
    beats = graph.listen(Empty, "transformed_occupancy_grid/heartbeat")
    graph.publisher(OccupancyGrid, "occupancy_grid", qos.LATCHED).publish(messages.grid(HALL))
    messages.Standing(graph, HERE)
    lidar = Scanning(graph, (0.1, 0, 1.0))

    def shows(x, y, cost, **options):
        graph.wait(lambda: costmaps and to_grid(costmaps[-1]).values_at((x, y)) == cost, **options)

    shows(6.5, 0.8, 99)
    lidar.blocks = [(3, 1.5, 3.5, 2.5)]
    shows(2.9, 2, 99)
    statuses = graph.publisher(DiagnosticStatus, "localization_status")
    statuses.publish(LocalizationStatus("lost", "why").to_message())
    shows(2.9, 2, 0)
    graph.spin(0.6)
    assert to_grid(costmaps[-1]).values_at((2.9, 2)) == 0
    statuses.publish(LocalizationStatus("tracking", "").to_message())
    shows(2.9, 2, 99)
    lidar.blocks = []
    shows(2.9, 2, 0)

    clouds, table = graph.publisher(PointCloud2, "points"), np.float32([(4.02, 0.02, 0.2)])
    shows(
        5, 2, 100, repeat=lambda: clouds.publish(cloud_message(table, "xyz", header("camera", 0)))
    )
    assert beats


def test_a_held_robot_backs_off_and_is_reported_stuck_however_often_its_goal_is_repeated(graph):
    graph.start("global_planner", SHIPPED["global_planner"])
    graph.start("path_follower", SHIPPED["path_follower"])
    commands, reports = (
        graph.listen(Twist, "cmd_vel"),
        graph.listen(DiagnosticStatus, "plan_status"),
    )
    graph.publisher(OccupancyGrid, "costmap", qos.LATCHED).publish(messages.grid(HALL))
    messages.Standing(graph, HERE, subscribers=2)
    Scanning(graph)
    goals = graph.publisher(PoseStamped, "goal_pose")
    graph.wait(
        lambda: reports and reports[-1].message == "stuck: the robot is held",
        repeat=lambda: goals.publish(messages.goal(6, 2)),
        period=0.5,
        timeout=120,
    )
    assert any(one.message == "recovering: the robot is held, so it backs off" for one in reports)
    assert min(command.linear.x for command in commands) == pytest.approx(-0.1)
    assert float(messages.values(reports[-1])["distance_left"]) > 4.9
    commands.clear()
    assert set(map(str, graph.wait(lambda: commands[1:]))) == {str(Twist())}

    graph.call(Trigger, "/global_planner/cancel")
    graph.spin(0.5)
    reports.clear()
    goals.publish(messages.goal(6, 2))
    graph.wait(lambda: commands[-1].linear.x > 0.3, "a new try at the same goal")
    assert not any("stuck" in one.message for one in reports)


class Planning:
    """The planner alone, and a robot that is put where the plan ends whenever it `obeys`."""

    def __init__(self, graph, **parameters):
        self.graph, self.obeys, self.visited = graph, True, []
        self.node = graph.start("global_planner", parameters)
        self.reports = graph.listen(DiagnosticStatus, "plan_status")
        self.costmaps = graph.publisher(OccupancyGrid, "costmap", qos.LATCHED)
        self.costmaps.publish(messages.grid(HALL))
        self.robot = messages.Standing(graph, HERE)
        graph.node.create_subscription(Path, "plan", self._follow, 10)

    def _follow(self, plan):
        if self.obeys and plan.poses:
            end = plan.poses[-1].pose.position
            if self.robot.pose != (end.x, end.y, 0):
                self.robot.pose = end.x, end.y, 0
                self.visited.append((end.x, end.y))

    def says(self, status, **options):
        self.reports.clear()
        self.graph.wait(
            lambda: self.reports and messages.values(self.reports[-1])["status"] == status,
            status,
            **options,
        )


@pytest.mark.parametrize("loop", [False, True])
def test_waypoints_are_visited_in_turn_and_an_empty_path_cancels(graph, loop):
    bench, places = Planning(graph, loop_waypoints=loop), [(3, 1), (5, 3), (2, 3)]
    paths = graph.publisher(Path, "waypoints")
    route = Path(header=header("odom", 0), poses=[messages.goal(*xy, frame="") for xy in places])
    graph.wait(lambda: len(bench.visited) >= 3 + 2 * loop, repeat=lambda: paths.publish(route))
    assert bench.visited == places + places[:2] * loop
    assert ("arrived" in {messages.values(one)["status"] for one in bench.reports}) <= (not loop)
    if not loop:
        bench.says("arrived")
    paths.publish(Path())
    bench.says("cancelled")


def test_a_map_without_a_heartbeat_goes_stale_if_it_is_said_to_be_live(graph):
    bench = Planning(graph, map_is_live=True, map_timeout=1.0)
    graph.publisher(PoseStamped, "goal_pose").publish(messages.goal(6, 2))
    bench.says("stale map")
    bench.says("arrived", repeat=lambda: bench.costmaps.publish(messages.grid(HALL, graph.now())))


def test_the_transform_stops_beating_for_a_source_that_has_stopped(graph):
    graph.start("occupancy_grid_transform", {"map_timeout": 1.5, "frame_id": ""})
    beats = graph.listen(Empty, "transformed_occupancy_grid/heartbeat")
    grids = graph.publisher(OccupancyGrid, "occupancy_grid")
    graph.wait(lambda: beats, repeat=lambda: grids.publish(messages.grid(HALL, graph.now())))

    def has_stopped():
        beats.clear()
        graph.spin(1.2)
        return not beats

    graph.wait(has_stopped)


@needs("map_msgs")
def test_nav2s_costmap_updates_are_applied(graph):
    from map_msgs.msg import OccupancyGridUpdate

    bench, updates = Planning(graph), graph.publisher(OccupancyGridUpdate, "costmap_updates")
    bench.obeys = False
    graph.publisher(PoseStamped, "goal_pose").publish(messages.goal(6, 2))
    bench.says("following")
    wall = array.array("b", [100] * 2 * HALL.height)
    updates.publish(OccupancyGridUpdate(x=1000, width=2, height=HALL.height, data=wall))
    graph.wait(lambda: "do not fit a grid of 168 × 88" in bench.node.log)
    updates.publish(OccupancyGridUpdate(x=80, width=2, height=HALL.height, data=wall))
    bench.says("no path")


@needs("nav2_msgs")
def test_nav2s_actions_succeed_cancel_pre_empt_and_abort(graph):
    from action_msgs.msg import GoalStatus
    from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
    from rclpy.action import ActionClient

    bench, feedback = Planning(graph, patience=3.0), []
    single = ActionClient(graph.node, NavigateToPose, "navigate_to_pose")
    several = ActionClient(graph.node, NavigateThroughPoses, "navigate_through_poses")
    graph.wait(lambda: single.server_is_ready() and several.server_is_ready())

    def done(future):
        graph.wait(future.done)
        return future.result()

    def send(client, goal):
        return done(client.send_goal_async(goal, lambda message: feedback.append(message.feedback)))

    def to(x, y):
        return send(single, NavigateToPose.Goal(pose=messages.goal(x, y)))

    def ending(handle):
        return done(handle.get_result_async())

    assert ending(to(6, 2)).status == GoalStatus.STATUS_SUCCEEDED
    poses = [messages.goal(3, 1), messages.goal(1, 2)]
    through = send(several, NavigateThroughPoses.Goal(poses=poses))
    assert ending(through).status == GoalStatus.STATUS_SUCCEEDED
    assert bench.visited == [(6, 2), (3, 1), (1, 2)]
    assert feedback[-1].number_of_poses_remaining == 1
    assert not send(several, NavigateThroughPoses.Goal()).accepted

    bench.obeys = False
    first, second = to(6, 2), to(5, 2)
    assert "a newer goal" in ending(first).result.error_msg
    graph.wait(lambda: feedback[-1].distance_remaining == pytest.approx(4, abs=0.05))
    assert feedback[-1].current_pose.pose.position.x == 1
    done(second.cancel_goal_async())
    assert ending(second).status == GoalStatus.STATUS_CANCELED
    outcome = ending(to(7, 2))
    assert outcome.status == GoalStatus.STATUS_ABORTED
    assert outcome.result.error_code
    assert graph.call(Trigger, "lifecycle_manager_navigation/is_active").success
    assert "no headway for 3 s" in outcome.result.error_msg
    graph.wait(lambda: bench.reports[-1].message == "cancelled")


@needs("nav2_msgs")
def test_the_actions_are_not_served_beside_another_server(graph):
    from nav2_msgs.action import NavigateToPose
    from rclpy.action import ActionServer

    theirs = ActionServer(graph.node, NavigateToPose, "navigate_to_pose", lambda _: None)
    bench = Planning(graph)
    graph.wait(lambda: "another node serves Nav2's actions" in bench.node.log)
    graph.wait(lambda: graph.node.count_publishers("/navigate_to_pose/_action/status") == 1)
    theirs.destroy()
