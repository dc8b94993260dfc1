"""The three frames of REP 105, and who owns `map` → `odom`: on topics, and on real TF2.

The nodes under test run in this process, on a clock that the test publishes.
"""

import math
from dataclasses import dataclass

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from support import messages
from wayfield.errors import PoseError, SettingsError
from wayfield.formats.messages.headers import seconds
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.headers import time_message
from wayfield.ros.messages.poses import transform_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.map_to_odom import MapToOdom, MapToOdomSettings
from wayfield.ros.tf.poses import Poses, SensorPoseSettings, has_tf2
from wayfield.settings import Settings, section

needs_tf2 = pytest.mark.skipif(not has_tf2(), reason="tf2_ros is not installed")
on_both = pytest.mark.parametrize("source", ["topic", pytest.param("tf", marks=needs_tf2)])
only_tf = pytest.mark.parametrize("source", [pytest.param("tf", marks=needs_tf2)])

TURNED = Pose2D(10, 0, math.pi / 2)


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    poses: SensorPoseSettings = section(SensorPoseSettings)
    owning: MapToOdomSettings = section(MapToOdomSettings)


class Listener(WayfieldNode[Parameters]):
    DEFAULTS = Parameters()

    def __init__(self, **options):
        super().__init__(**options)
        self.poses = Poses(self, self.settings.poses)


class Localiser(Listener):
    def __init__(self, **options):
        super().__init__(**options)
        self.stood_down = 0
        self.owner = MapToOdom(self, self.poses, "map", self.settings.owning, self._count)

    def _count(self):
        self.stood_down += 1


class Bench:
    """A robot's clock, odometry and transforms."""

    def __init__(self, graph, source):
        self.graph, self.source, self.time, self.nodes = graph, source, 100.0, []
        self.sent = graph.listen(TransformStamped, "map_to_odom", 500)
        self._clock = graph.node.create_publisher(Clock, "/clock", 1)
        self._odom = graph.node.create_publisher(Odometry, "odom", 10)
        self._topic = graph.node.create_publisher(TransformStamped, "map_to_odom", 10)
        if has_tf2():
            from tf2_ros import StaticTransformBroadcaster, TransformBroadcaster

            self._tf = TransformBroadcaster(graph.node)
            self._static = StaticTransformBroadcaster(graph.node)

    def start(self, kind, **values):
        values = {"use_sim_time": True, "pose_source": self.source} | values
        node = kind(
            context=self.graph.context,
            cli_args=["--ros-args", "-r", f"__node:=node_{len(self.nodes)}"],
            parameter_overrides=[Parameter(name, value=value) for name, value in values.items()],
        )
        self.nodes.append(node)
        self.graph.executor.add_node(node)
        self.tick(0)
        return node

    def stop(self, node):
        self.nodes.remove(node)
        self.graph.executor.remove_node(node)
        node.destroy_node()

    def until(self, condition, repeat=None):
        def holds():
            for node in self.nodes:
                node.batched.read()
            try:
                return condition()
            except PoseError:
                return False

        return self.graph.wait(holds, repeat=repeat, period=0.01)

    def tick(self, duration):
        self.time += duration
        self.until(
            lambda: all(abs(node.now() - self.time) < 1e-6 for node in self.nodes),
            lambda: self._clock.publish(Clock(clock=time_message(self.time))),
        )

    def send(self, parent, child, pose, by, ahead=0.0):
        pose = Transform.from_planar(Pose2D(*pose))
        message = transform_message(parent, child, self.time + ahead, pose)
        if by == "topic":
            self._topic.publish(message)
        else:
            (self._static if by == "static" else self._tf).sendTransform(message)

    def drive(self, pose, frame="odom"):
        """Every node has this pose on return."""

        def publish():
            if self.source == "topic":
                self._odom.publish(messages.odometry(pose, self.time, frame))
            else:
                self.send(frame, "base_link", pose, "tf")

        self.until(
            lambda: all(is_at(node, pose, frame, max_age=1e-3) for node in self.nodes), publish
        )

    def correct(self, node, pose, ahead=0.25):
        self.until(
            lambda: node.poses.between("map", "odom").planar() == pytest.approx(pose),
            lambda: self.send("map", "odom", pose, self.source, ahead),
        )


def is_at(node, pose, frame="map", max_age=0.5):
    return node.poses.robot(frame, max_age) == pytest.approx(pose)


@pytest.fixture
def bench(graph, source):
    bench = Bench(graph, source)
    yield bench
    for node in list(bench.nodes):
        bench.stop(node)


@on_both
def test_the_pose_in_the_map_is_the_newest_odometry_under_the_newest_correction(bench):
    node = bench.start(Listener)
    bench.drive((1, 0, 0))
    with pytest.raises(PoseError, match="no pose of 'base_link' in 'map'"):
        node.poses.robot("map", 0.5)
    bench.correct(node, (0, 0, 0))
    bench.tick(0.3)
    bench.drive((2, 0, 0))
    bench.correct(node, TURNED)
    assert is_at(node, (10, 2, math.pi / 2))
    assert node.poses.between("base_link", "map").planar() == pytest.approx((-2, 10, -math.pi / 2))
    assert node.poses.between("odom", "map").planar() == pytest.approx((0, 10, -math.pi / 2))
    assert not node.poses.is_on_robot("map")
    # Odometry that is newer than the correction's date counts too.
    bench.tick(0.7)
    bench.drive((3, 0, 0))
    assert is_at(node, (10, 3, math.pi / 2))


@on_both
def test_a_scan_is_placed_in_the_map_by_the_odometry_at_its_stamp(bench):
    node = bench.start(Listener, sensor_mount=[0.5, 0.0, 0.0, 0.0, 0.0, 0.0])
    for x in (1, 2):
        bench.tick(0.1)
        bench.drive((x, 0, 0))
        bench.correct(node, TURNED, ahead=0.0)
        bench.send("map", "odom", TURNED, bench.source)
    lidar = bench.until(lambda: node.poses.sensor("map", "laser", bench.time - 0.05))
    assert lidar.planar() == pytest.approx((10, 2, math.pi / 2))


@on_both
def test_after_a_second_of_silence_there_is_no_pose_in_the_map(bench):
    node = bench.start(Listener)
    bench.drive((1, 0, 0))
    bench.correct(node, TURNED)
    bench.tick(0.95)
    bench.drive((1, 0, 0))
    assert is_at(node, (10, 1, math.pi / 2))
    bench.tick(0.1)
    # Nor does a sender count that repeats its last stamp.
    bench.send("map", "odom", TURNED, bench.source, ahead=0.25 - 1.05)
    bench.drive((2, 0, 0))
    for frames in (("map", "base_link"), ("odom", "map")):
        with pytest.raises(PoseError, match="no new 'map' → 'odom' has come for 1"):
            node.poses.between(*frames)
    bench.correct(node, (1, 1, 0))
    assert is_at(node, (3, 1, 0))


@on_both
def test_a_slow_localiser_counts_until_the_date_that_it_gave(bench):
    node = bench.start(Listener)
    bench.drive((1, 0, 0))
    bench.correct(node, TURNED, ahead=1.9)
    bench.tick(1.8)
    assert is_at(node, (10, 1, math.pi / 2), max_age=5)
    bench.tick(0.2)
    with pytest.raises(PoseError, match="no new"):
        node.poses.robot("map", 5)


@on_both
def test_a_fresh_correction_does_not_hide_old_odometry(bench):
    node = bench.start(Listener)
    bench.drive((1, 0, 0))
    bench.tick(0.6)
    bench.correct(node, TURNED)
    with pytest.raises(PoseError, match=r"0\.6 s old"):
        node.poses.robot("map", 0.5)


@on_both
def test_the_odometry_frame_is_the_one_that_the_robot_moves_in(bench):
    node = bench.start(Listener)
    assert node.poses.odom_frame == "odom"
    bench.drive((1, 0, 0), "wheels")
    assert node.poses.odom_frame == "wheels"


@only_tf
def test_a_named_odometry_frame_may_lie_further_up(bench):
    node = bench.start(Listener, odom_frame="wheels")
    bench.drive((0, 0, 0), "base_stabilized")
    bench.until(
        lambda: node.poses.odom_frame == "wheels",
        lambda: bench.send("wheels", "base_stabilized", (1, 0, 0), "tf"),
    )


@pytest.mark.parametrize("source", ["topic"])
def test_without_tf2_each_lidar_needs_a_mount_and_may_have_its_own(bench):
    bare = bench.start(Listener)
    node = bench.start(
        Listener,
        sensor_mount=[0.2, 0.0, 0.0, 0.0, 0.0, 0.0],
        sensor_mounts=["rear -0.3 0 0.1 0 0 3.0"],
    )
    bench.drive((0, 0, 0))
    with pytest.raises(PoseError, match="set sensor_mount"):
        bare.poses.mount("laser")
    assert node.poses.mount("laser").planar() == pytest.approx((0.2, 0, 0))
    assert node.poses.mount("rear").planar() == pytest.approx((-0.3, 0, 3))


@pytest.mark.parametrize(
    "text", ["", "rear", "rear 1 2 3", "rear 0,1 0 0 0 0 0", "a nan 0 0 0 0 0"]
)
def test_a_malformed_mount_is_refused_by_name(text):
    with pytest.raises(SettingsError, match="sensor_mounts must be 'frame x y z"):
        SensorPoseSettings(sensor_mounts=(text,))


def own(bench, **values):
    """A localiser whose correction has arrived."""
    node = bench.start(Localiser, **values)
    bench.drive((1, 0, 0))
    bench.sent.clear()
    bench.until(
        lambda: bench.sent and is_at(node, (10, 1, TURNED.yaw)), lambda: node.owner.set(TURNED)
    )
    return node


def rest(bench, node, steps):
    """Let tenths of a second pass, in each of which the correction must go out."""
    for _ in range(steps):
        bench.tick(0.1)
        bench.until(lambda: seconds(bench.sent[-1].header.stamp) > bench.time + 0.2)
    assert node.owner.owned


def assert_silent(bench):
    bench.graph.spin(0.1)
    bench.sent.clear()
    bench.tick(0.1)
    bench.graph.spin(0.1)
    assert not bench.sent


@on_both
def test_the_owner_repeats_its_correction_at_rest_dated_ahead_and_not_latched(bench):
    other, node = bench.start(Listener), own(bench)
    rest(bench, node, 30)
    bench.drive((1, 0, 0))
    bench.until(lambda: is_at(other, (10, 1, math.pi / 2)))
    stamps = [seconds(message.header.stamp) for message in bench.sent]
    assert stamps == sorted(set(stamps))
    assert stamps[-1] - bench.time < 0.5
    assert node.stood_down == 0
    for info in bench.graph.node.get_publishers_info_by_topic("/map_to_odom"):
        assert info.qos_profile.reliability == ReliabilityPolicy.RELIABLE
        assert info.qos_profile.durability == DurabilityPolicy.VOLATILE
    node.owner.withdraw()
    assert_silent(bench)


@on_both
@pytest.mark.parametrize(
    "by", ["topic", pytest.param("tf", marks=needs_tf2), pytest.param("static", marks=needs_tf2)]
)
def test_the_owner_stands_down_once_however_late_another_speaks(bench, by, capfd):
    node = own(bench)
    bench.tick(600)
    rest(bench, node, 2)
    bench.until(lambda: not node.owner.owned, lambda: bench.send("map", "odom", TURNED, by))
    bench.send("map", "odom", TURNED, by)
    node.owner.set(Pose2D())
    assert_silent(bench)
    assert node.stood_down == 1
    assert capfd.readouterr().err.count("another node publishes 'map' → 'odom'") == 1


@only_tf
def test_a_static_correction_survives_the_owners_last_message(bench):
    node = bench.start(Listener)
    bench.drive((1, 0, 0))
    bench.send("map", "odom", (5, 0, 0), "static")
    bench.until(lambda: is_at(node, (6, 0, 0)))
    bench.correct(node, TURNED)
    bench.tick(1.1)
    bench.drive((1, 0, 0))
    assert is_at(node, (6, 0, 0))


@on_both
def test_the_owner_stands_down_where_the_poses_are_in_the_map_already(bench):
    node = bench.start(Localiser, publish_map_to_odom="always")
    bench.drive((1, 0, 0), "map")
    node.owner.set(TURNED)
    assert (node.owner.owned, node.stood_down) == (False, 1)
    assert_silent(bench)


@only_tf
@pytest.mark.parametrize(
    "edges",
    [
        [("map", "base_link")],
        [("map", "base_footprint"), ("base_footprint", "base_link")],
        [("world", "map"), ("world", "base_link")],
        [("world", "odom")],
    ],
)
def test_the_owner_stands_down_for_motion_capture_and_for_any_parent_of_odom(bench, edges):
    node = own(bench)
    rest(bench, node, 4)
    bench.until(
        lambda: node.stood_down, lambda: [bench.send(*edge, TURNED, "tf") for edge in edges]
    )


@only_tf
def test_other_frames_in_the_map_do_not_concern_the_owner(bench):
    node = own(bench)
    rest(bench, node, 4)

    def publish():
        bench.send("map", "other/odom", (1, 0, 0), "tf")
        bench.send("earth", "map", (1, 0, 0), "static")

    bench.until(lambda: node.poses.between("earth", "other/odom"), publish)
    rest(bench, node, 2)
    bench.drive((1, 0, 0))
    assert is_at(node, (11, 1, math.pi / 2), "earth")


@on_both
def test_its_own_messages_from_before_a_restart_do_not_count(bench):
    bench.stop(own(bench))
    bench.tick(0.1)
    node = bench.start(Localiser)
    bench.drive((1, 0, 0))
    bench.correct(node, TURNED, ahead=0.25 - 0.1)
    node.owner.set(Pose2D())
    rest(bench, node, 3)


@on_both
def test_a_parameter_forces_either_choice(bench):
    node = own(bench, publish_map_to_odom="always")
    rest(bench, node, 4)
    bench.correct(node, (1, 1, 0))
    rest(bench, node, 2)
    bench.stop(node)
    node = bench.start(Localiser, publish_map_to_odom="never")
    node.owner.set(TURNED)
    assert not node.owner.owned
    assert_silent(bench)


@only_tf
@pytest.mark.parametrize(("profile", "owned"), [("turtlebot", True), ("ideal", False)])
def test_only_the_ideal_simulator_takes_the_place_of_a_localiser(bench, profile, owned):
    node = bench.start(Localiser)
    bench.graph.start("simulator", {"profile": profile})
    node.owner.set(TURNED)
    bench.until(lambda: 3 < node.now() < bench.time and node.poses.robot("map", 0.5))
    assert node.owner.owned is owned
