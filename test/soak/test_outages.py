"""Nodes die and sensors fall silent in mid-mission. The times are those of docs/safety.md."""

import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from support import messages
from support.mission import Mission, mission_parameters, navigation_parameters

pytestmark = pytest.mark.long

# Without its mission manager the robot drives on to its goal, so that has no stop time.
STOP_TIMES = {
    "bayesian_mapper": 4.0,
    "occupancy_grid_transform": 4.0,
    "mission_manager": None,
    "global_planner": 2.5,
    "path_follower": 1.0,
}
SENSOR_STOP_TIME = 1.0
# The base's delay and its braking come on top of each.
BRAKING = 0.7


@pytest.mark.parametrize("victim", STOP_TIMES)
def test_a_node_is_killed_on_the_way_out_and_on_the_way_home(graph, tmp_path, victim):
    mission = Mission(graph, mission_parameters(tmp_path, max_speed_up=4))
    mission.start_all()

    def kill_and_restart():
        killed_at = mission.now
        mission.running[victim].kill()
        mission.let_pass(6)
        if limit := STOP_TIMES[victim]:
            print(f"{victim}: the base stopped after {mission.stop_time(killed_at):.1f} s")
            assert mission.stop_time(killed_at) <= limit + BRAKING
        mission.start(victim)

    mission.wait_until_driving(beyond_x=3.0)
    assert mission.states[-1].data == "EXPLORATION_MODE"
    kill_and_restart()
    mission.wait_until_returning()
    mission.wait_until_driving()
    assert not mission.done[-1].data
    heard = len(mission.states)
    kill_and_restart()
    mission.assert_ends_at_home()
    assert {state.data for state in mission.states[heard - 1 :]} == {"RETURN_HOME"}


def test_the_robot_stops_when_scans_or_poses_do_and_goes_on_with_them(graph, tmp_path):
    mission = Mission(graph, mission_parameters(tmp_path, max_speed_up=4), odom="true_odom")
    silent = set()
    for kind, topic in ((LaserScan, "scan"), (Odometry, "odom")):
        cable = graph.node.create_publisher(kind, topic, 10)

        def carry(data, topic=topic, cable=cable):
            if topic not in silent:
                cable.publish(data)

        graph.node.create_subscription(kind, f"true_{topic}", carry, 10, raw=True)
    mission.start_all(scan="true_scan", odom="true_odom")
    for topic in ("scan", "odom"):
        mission.wait_until_driving()
        silent.add(topic)
        since = mission.now
        mission.let_pass(5)
        print(f"{topic}: the base stopped after {mission.stop_time(since):.1f} s")
        assert mission.stop_time(since) <= SENSOR_STOP_TIME + BRAKING
        silent.clear()
    mission.assert_ends_at_home()


# A saved map is never stale, so the robot drives on without its server.
NAVIGATION_STOP_TIMES = {"lidar_localizer": 1.5, "mrpt_map_server": None}


@pytest.mark.parametrize(("victim", "limit"), NAVIGATION_STOP_TIMES.items())
def test_a_node_is_killed_on_the_way_to_a_goal(graph, tmp_path, victim, limit):
    mission = Mission(graph, navigation_parameters(tmp_path, max_speed_up=4))
    statuses = graph.listen(DiagnosticStatus, "plan_status")
    mission.start_all()
    graph.publisher(PoseStamped, "goal_pose").publish(messages.goal(9, 1, frame="map"))
    mission.wait_until_driving(beyond_x=2.0)
    killed_at = mission.now
    mission.running[victim].kill()
    mission.let_pass(6)
    if limit:
        print(f"{victim}: the base stopped after {mission.stop_time(killed_at):.1f} s")
        assert mission.stop_time(killed_at) <= limit + BRAKING
    mission.start(victim)
    graph.wait(lambda: messages.values(statuses[-1])["status"] == "arrived", timeout=300)
    assert math.dist(mission.track[-1][1:3], (9, 1)) < 0.15
    assert graph.report("simulator")["contacts"] == "0"
