"""The transform node and the planner on real TF2."""

import array
import math

import pytest

pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")

import tf2_ros
from geometry_msgs.msg import PoseStamped, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import OccupancyGrid, Path

from support import messages
from support.worlds import room
from wayfield.formats.messages.headers import seconds
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import to_path
from wayfield.ros.topics import qos

NODE = "occupancy_grid_transform"
TODAY = 1_800_000_000.25


def transform(parent, child, stamp, x, y, yaw):
    message = TransformStamped(header=header(parent, stamp), child_frame_id=child)
    message.transform.translation = Vector3(x=float(x), y=float(y))
    message.transform.rotation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    return message


class Camera:
    """Half a metre ahead of the robot. Its grids begin 1 m ahead of it and 2 m to its right."""

    def __init__(self, graph, **parameters):
        self.graph = graph
        self.node = graph.start(NODE, {"pose_source": "tf", **parameters})
        self.placed = graph.listen(OccupancyGrid, "transformed_occupancy_grid", qos.LATCHED)
        self.tf = tf2_ros.TransformBroadcaster(graph.node)
        self.static = tf2_ros.StaticTransformBroadcaster(graph.node)
        self.static.sendTransform(transform("base_link", "camera", 0.0, 0.5, 0, 0))
        self._grids = graph.publisher(OccupancyGrid, "occupancy_grid", qos.LATCHED)
        graph.wait(self.tf.pub_tf.get_subscription_count, "/tf to match")

    def sees(self, stamp, frame="camera"):
        grid = OccupancyGrid(header=header(frame, stamp), data=array.array("b", [0] * 6))
        grid.info.width, grid.info.height, grid.info.resolution = 3, 2, 0.5
        grid.info.origin.position.x, grid.info.origin.position.y = 1.0, -2.0
        self._grids.publish(grid)

    def origin(self, stamp, *robot):
        """Where the grid of `stamp` lands, once the robot's poses (stamp, x, y, yaw) are out."""
        poses = [transform("odom", "base_link", *pose) for pose in robot]
        found = self.graph.wait(
            lambda: [m for m in self.placed if abs(seconds(m.header.stamp) - stamp) < 1e-3],
            "the placed grid",
            repeat=lambda: self.tf.sendTransform(poses),
        )
        return to_grid(found[0]).origin

    def complains_of(self, *words):
        self.graph.wait(lambda: all(word in self.node.log for word in words), str(words))


def test_a_grid_lands_where_the_robot_was_at_its_stamp(graph):
    camera = Camera(graph)
    camera.sees(TODAY)
    origin = camera.origin(TODAY, (TODAY - 0.5, 8, 20, 0), (TODAY + 0.5, 12, 20, math.pi * 2 / 3))
    # Half-way: at (10, 20), turned by 60°, with the corner at (1.5, -2) in the robot's frame.
    cos, sin = 0.5, math.sqrt(3) / 2
    corner = (10 + 1.5 * cos + 2 * sin, 20 + 1.5 * sin - 2 * cos, math.pi / 3)
    assert origin == pytest.approx(corner, abs=1e-5)
    assert camera.placed[0].header.frame_id == "odom"


def test_a_grid_follows_a_localiser_into_the_map(graph):
    camera = Camera(graph, frame_id="map")
    camera.static.sendTransform(transform("map", "odom", 0.0, 100, 0, math.pi / 2))
    camera.sees(TODAY, "/camera")
    assert camera.origin(TODAY, (TODAY, 10, 20, 0)) == pytest.approx((82, 11.5, math.pi / 2))


def test_a_late_transform_is_waited_for_and_meanwhile_the_log_names_the_gap(graph):
    camera = Camera(graph)
    camera.sees(TODAY - 0.2)
    camera.origin(TODAY - 0.2, (TODAY - 0.2, 0, 0, 0))
    camera.sees(TODAY)
    camera.complains_of("'camera' in 'odom'", "0.200 s after")
    assert len(camera.placed) == 1
    assert camera.origin(TODAY, (TODAY, 3, 0, 0)) == pytest.approx((4.5, -2, 0), abs=1e-5)


def test_a_missing_transform_is_named_by_its_frames(graph):
    camera = Camera(graph)
    camera.sees(TODAY, "zed_left")
    camera.complains_of("no pose of 'zed_left' in 'odom'")
    assert not camera.placed


def test_stamps_from_another_clock_are_named_by_their_gap(graph):
    camera = Camera(graph)
    camera.sees(TODAY)
    camera.origin(TODAY, (TODAY, 0, 0, 0))
    camera.sees(0.25)
    camera.complains_of("'camera' in 'odom'", "1800000000.000 s before")


def test_a_bag_that_loops_is_followed_and_keeps_its_static_frames(graph):
    camera = Camera(graph)
    camera.sees(TODAY)
    camera.origin(TODAY, (TODAY, 7, 0, 0))
    camera.sees(TODAY - 60)
    assert camera.origin(TODAY - 60, (TODAY - 60, 1, 0, 0)) == pytest.approx((2.5, -2, 0))


def test_malformed_transforms_get_throttled_warnings_and_spoil_no_other(graph):
    camera = Camera(graph)
    nowhere = transform("odom", "base_link", TODAY - 1, math.nan, 0, 0)
    unturned = transform("odom", "wheel", TODAY, 0, 0, 0)
    unturned.transform.rotation.w = 0.0
    bad = [nowhere, unturned, transform("odom", "odom", TODAY, 0, 0, 0)] * 50
    camera.sees(TODAY)
    good = transform("odom", "base_link", TODAY, 1, 0, 0)
    graph.wait(lambda: camera.placed, repeat=lambda: camera.tf.sendTransform([*bad, good]))
    assert to_grid(camera.placed[0]).origin == pytest.approx((2.5, -2, 0))
    camera.complains_of("'base_link' in 'odom' has a translation", "no unit quaternion", "join two")
    assert len(camera.node.log.splitlines()) < 50


def test_a_goal_follows_the_localiser_unless_it_was_given_on_the_robot(graph):
    graph.start("global_planner", {"pose_source": "tf", "pose_timeout": 1})
    tf, static = (
        kind(graph.node)
        for kind in (tf2_ros.TransformBroadcaster, tf2_ros.StaticTransformBroadcaster)
    )
    static.sendTransform(transform("base_link", "camera", 0.0, 0.5, 0, 0))
    graph.publisher(OccupancyGrid, "costmap", qos.LATCHED).publish(messages.grid(room(6, 4)))
    plans, goals = graph.listen(Path, "plan"), graph.publisher(PoseStamped, "goal_pose")
    x_of = {("map", "odom"): 0, ("odom", "base_link"): 1}
    # Stamped 0, as some drivers send them.
    timer = graph.node.create_timer(
        0.05, lambda: tf.sendTransform([transform(*k, 0.0, x, 1, 0) for k, x in x_of.items()])
    )

    def ends_at(x):
        plans.clear()
        graph.wait(
            lambda: plans and to_path(plans[-1])[0][-1:, 0].tolist() == [x], f"an end at {x}"
        )

    goals.publish(messages.goal(5, 2, frame="map"))
    ends_at(5)
    x_of["map", "odom"] = 1
    ends_at(4)
    goals.publish(messages.goal(3, 0, frame="camera"))
    ends_at(4.5)
    x_of["odom", "base_link"] = 2
    graph.wait(lambda: plans[-1].poses[0].pose.position.x > 1.4, "the robot's progress")
    ends_at(4.5)
    timer.cancel()
    graph.wait(lambda: not plans[-1].poses, "the pose to grow old")
