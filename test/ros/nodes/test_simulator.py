import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from support import messages
from support.worlds import room
from wayfield.formats import save_map
from wayfield.formats.messages.headers import seconds


def test_the_base_stops_when_commands_do_and_counts_its_contacts(graph, tmp_path):
    save_map(room(3, 2), world := tmp_path / "room.yaml")
    graph.start("simulator", {"world": str(world), "start": [1, 1], "min_speed_up": 3})
    poses, scans, clock = (
        graph.listen(*topic)
        for topic in ((Odometry, "odom"), (LaserScan, "scan"), (Clock, "clock"))
    )
    commands, forward = graph.publisher(Twist, "cmd_vel"), Twist(linear=Vector3(x=0.4))
    graph.wait(lambda: poses and scans and clock)
    assert scans[-1].ranges[250] == pytest.approx(2, abs=0.05)

    commands.publish(forward)
    moving = graph.wait(lambda: poses[-1].pose.pose.position.x > 1 and poses[-1])
    graph.wait(lambda: seconds(poses[-1].header.stamp) > seconds(moving.header.stamp) + 2)
    assert poses[-1].pose.pose.position.x == pytest.approx(1 + 0.4 * 0.5, abs=0.05)
    graph.wait(
        lambda: graph.report("simulator").get("contacts") == "1",
        repeat=lambda: commands.publish(forward),
    )


def test_a_world_that_cannot_be_read_is_refused_by_name(graph):
    assert "nowhere.yaml" in graph.start("simulator", {"world": "nowhere.yaml"}).refusal()


def test_the_turtlebot_sweeps_counts_from_zero_and_can_be_carried(graph, tmp_path):
    save_map(room(3, 2), world := tmp_path / "room.yaml")
    values = {"world": str(world), "start": [1, 1], "profile": "turtlebot", "lidar.beams": 180}
    graph.start("simulator", values)
    poses, scans, truth = (
        graph.listen(*topic)
        for topic in ((Odometry, "odom"), (LaserScan, "scan"), (PoseStamped, "true_pose"))
    )
    carry = graph.publisher(PoseStamped, "carry_to")
    graph.wait(lambda: poses and scans and truth)
    assert (len(scans[-1].ranges), scans[-1].header.frame_id) == (180, "laser")
    assert scans[-1].time_increment == pytest.approx(0.14 / 180)
    assert truth[-1].pose.position.x == 1
    carry.publish(messages.goal(2, 1, frame="world"))
    graph.wait(lambda: truth[-1].pose.position.x == 2)
    assert poses[-1].pose.pose.position.x == 0
