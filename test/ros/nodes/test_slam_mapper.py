"""`bayesian_mapper` with `slam: true`, and the nodes that its corrections reach."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from sensor_msgs.msg import LaserScan
from std_srvs.srv import SetBool, Trigger

from support import messages
from support.localization import flat
from support.worlds import paint, room
from wayfield.formats.outputs.session import read_session
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import (
    from_transform_message,
    pose_message,
    to_transform,
    transform_message,
)
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.tf.poses import has_tf2
from wayfield.ros.topics import qos
from wayfield.sim import Lidar, World

START = Pose2D(1, 1.5, 0)
needs_tf2 = pytest.mark.skipif(not has_tf2(), reason="tf2_ros is not installed")


class Bench:
    """A robot in `flat` that moves only when a scan has been answered. Its wheels drift."""

    def __init__(self, graph, **parameters):
        self.graph, self.parameters = graph, {"slam": True, "pose_source": "topic"} | parameters
        self.place, self.wheels, self.lidar = START, Pose2D(), Lidar(World(flat()))
        self.poses = graph.listen(PoseWithCovarianceStamped, "pose")
        self.corrections = graph.listen(TransformStamped, "map_to_odom")
        self.trajectories = graph.listen(Path, "trajectory", qos.LATCHED)
        self.maps = graph.listen(OccupancyGrid, "map", qos.LATCHED)
        self.start()
        self._scans = graph.publisher(LaserScan, "scan")
        self._odometry, self._tf = graph.node.create_publisher(Odometry, "odom", 10), None
        if self.parameters["pose_source"] == "tf":
            from tf2_ros import TransformBroadcaster

            self._tf = TransformBroadcaster(graph.node)

    def start(self):
        self.node = self.graph.start("bayesian_mapper", self.parameters)

    def send(self):
        stamp = self.graph.now()
        if self._tf is None:
            self._odometry.publish(messages.odometry(self.wheels, stamp))
        else:
            wheels = Transform.from_planar(self.wheels)
            self._tf.sendTransform(transform_message("odom", "base_link", stamp, wheels))
        self._scans.publish(scan_message(self.lidar.scan(self.place, stamp), "base_link", 0))

    def wait(self, condition, what):
        return self.graph.wait(condition, what, repeat=self.send)

    def is_tracked(self):
        def agrees():
            pose = self.poses and to_transform(self.poses[-1].pose.pose).planar()
            return pose and pose == pytest.approx(START.inverse() @ self.place, abs=0.04)

        self.poses.clear()
        self.wait(agrees, f"the pose {self.place}")

    def drive(self, steps):
        for _ in range(steps):
            self.is_tracked()
            self.place, self.wheels = self.place @ Pose2D(0.2), self.wheels @ Pose2D(0.21, 0, 0.01)
        self.is_tracked()

    def shows(self, x, y, value):
        self.maps.clear()
        self.wait(lambda: self.maps and to_grid(self.maps[-1]).values_at((x, y)) == value, "a map")


@pytest.mark.parametrize("source", ["topic", pytest.param("tf", marks=needs_tf2)])
def test_it_corrects_the_odometry_and_tells_of_its_trajectory(graph, source):
    bench = Bench(graph, pose_source=source)
    bench.drive(20)
    assert bench.wheels.y > 0.35
    graph.spin(0.2)
    correction = bench.corrections[-1]
    assert (correction.header.frame_id, correction.child_frame_id) == ("map", "odom")
    assert from_transform_message(correction).planar() @ bench.wheels == pytest.approx(
        (4, 0, 0), abs=0.04
    )
    assert 0 < bench.poses[-1].pose.covariance[0] < 0.01
    path = graph.wait(lambda: [one for one in bench.trajectories if len(one.poses) > 2])[-1]
    assert to_transform(path.poses[0].pose).planar() == (0, 0, 0)
    assert {path.header.frame_id, graph.wait(lambda: bench.maps)[-1].header.frame_id} == {"map"}

    bench.corrections.clear()
    graph.wait(lambda: len(bench.corrections) > 5, "the transform to be repeated without scans")
    bench.wheels = Pose2D(50, 50, 1)
    bench.wait(lambda: "odometry jumped" in bench.node.log, "a warning")
    bench.is_tracked()


def test_it_stands_down_for_another_localiser_and_maps_on_in_its_frame(graph):
    bench = Bench(graph)
    bench.drive(3)
    theirs = graph.publisher(TransformStamped, "map_to_odom", subscribers=2)
    correction = Transform.from_planar(Pose2D(100, 0, 0) @ bench.place @ bench.wheels.inverse())
    graph.node.create_timer(
        0.05, lambda: theirs.publish(transform_message("map", "odom", graph.now(), correction))
    )
    bench.shows(105, 1.5, 0)
    assert "stands down" in bench.node.log
    assert to_grid(bench.maps[-1]).values_at((4, 0)) == -1
    first = to_transform(bench.trajectories[-1].poses[0].pose).planar()
    assert first == pytest.approx((101, 1.5, 0), abs=0.05)


def test_a_session_is_saved_and_goes_on_from_another_room(graph, tmp_path):
    path = tmp_path / "flat.session"
    bench = Bench(graph, session_path=str(path))
    bench.drive(30)
    assert graph.call(Trigger, "/bayesian_mapper/save_map").message == f"saved {path}"
    nodes = len(read_session(path).graph.submaps)
    assert bench.node.stop() == 0

    bench.place, bench.wheels = Pose2D(8, 2, 2.5), Pose2D()
    bench.start()
    bench.is_tracked()
    graph.wait(lambda: "the session goes on from" in bench.node.log)
    bench.drive(4)
    assert bench.node.stop() == 0
    assert len(read_session(path).graph.submaps) >= nodes > 3


def test_a_killed_mapper_comes_back_with_its_graph_unless_the_robot_is_elsewhere(graph, tmp_path):
    bench = Bench(graph, run_id="one", checkpoint_dir=str(tmp_path), checkpoint_period=0.2)

    def kept():
        return [len(read_session(path).graph.submaps) for path in tmp_path.glob("*.session")]

    bench.drive(20)
    bench.wait(lambda: max(kept(), default=0) > 3, "a checkpoint")
    bench.node.kill()
    bench.trajectories.clear()
    bench.start()
    bench.drive(2)
    assert len(graph.wait(lambda: bench.trajectories)[-1].poses) > 3

    bench.node.kill()
    bench.lidar, bench.place = Lidar(World(room(3, 4))), START
    bench.start()
    bench.wait(lambda: "starting afresh" in bench.node.log, "a refusal of the checkpoint")


def test_a_file_that_is_no_session_is_left_alone(graph, tmp_path):
    (tmp_path / "notes").write_text("mine")
    node = graph.start("bayesian_mapper", {"slam": True, "session_path": str(tmp_path / "notes")})
    assert "it is no SLAM session" in node.refusal()
    assert (tmp_path / "notes").read_text() == "mine"


def trajectory(*poses):
    """One pose a second."""
    stamped = [
        PoseStamped(header=header("odom", 1.0 + index), pose=pose_message(Pose2D(*pose)))
        for index, pose in enumerate(poses)
    ]
    return Path(header=header("odom", 0), poses=stamped)


def test_home_moves_with_the_trajectory_and_a_users_goal_does_not(graph):
    graph.start("mission_manager", {"autostart": False})
    graph.start("global_planner", remap={"goal_pose": "own_goal"})
    goals, plans = graph.listen(PoseStamped, "goal_pose"), graph.listen(Path, "plan")
    costmap = messages.grid(paint(room(6, 3), -1, 5, 0, 6, 3))
    graph.publisher(OccupancyGrid, "costmap", qos.LATCHED, subscribers=2).publish(costmap)
    paths = graph.publisher(Path, "trajectory", qos.LATCHED, subscribers=2)
    paths.publish(trajectory((1, 1, 0), (4, 1, 0)))
    robot = messages.Standing(graph, (1, 1, 0), subscribers=2)
    graph.wait(lambda: graph.report("mission_manager").get("message") == "ok")
    robot.pose = (3, 1, 0)
    graph.publisher(PoseStamped, "own_goal").publish(messages.goal(4, 1))
    graph.wait(lambda: plans and plans[-1].poses and plans[-1].poses[0].pose.position.x > 2.5)
    graph.spin(0.5)
    graph.call(SetBool, "/mission_manager/set_mission_state", data=False)
    graph.call(SetBool, "/mission_manager/pause", data=False)

    def goal_is(*place):
        return goals and np.allclose(to_transform(goals[-1].pose).planar(), place)

    graph.wait(lambda: goal_is(1, 1, 0), "home")
    paths.publish(trajectory((1.5, 2, 0.3), (4, 2, 0), (5, 2, 0)))
    graph.wait(lambda: goal_is(1.5, 2, 0.3), "home, where it lies now")
    plans.clear()
    end = graph.wait(lambda: plans)[-1].poses[-1].pose.position
    assert (end.x, end.y) == (4, 1)
