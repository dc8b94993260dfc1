import os
import signal
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid, Odometry
from nav_msgs.srv import GetPlan
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription
from sensor_msgs.msg import Image, PointCloud2
from std_msgs.msg import Float32
from std_srvs.srv import Trigger

from support.sonar import DRIVER_MESSAGES, driver_bag, echo
from support.voxels import hit
from wayfield.bringup.package_files import config_file
from wayfield.formats.messages.sonar import INPUTS
from wayfield.geometry import Pose2D
from wayfield.ros.messages.clouds import cloud_message
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.images import image_message
from wayfield.ros.messages.paths import to_path
from wayfield.ros.messages.poses import odometry_message
from wayfield.ros.topics import qos
from wayfield.sim.seabed import Seabed
from wayfield.sim.survey import score
from wayfield.voxels import DiskBackend, describe_disk_map

NAME = "sonar_voxel_mapper"
QUICK = {"sensor_mount": [0, 0, -1, 0, 0, 0], "publish_rate": 20, "max_range": 4}


class Vehicle:
    """Stands at (10, 5), and hears a post ahead at half the range and a wall round it at 0.9."""

    def __init__(self, graph):
        self.graph = graph
        self.clouds = graph.listen(PointCloud2, "voxels", qos.LATCHED)
        self.images = graph.publisher(Image, "sonar/image")
        self.odometry = graph.publisher(Odometry, "odom")
        self.pixels = np.zeros((200, 64), np.uint8)
        self.pixels[100:102, 30:34] = self.pixels[180:182] = 255

    def ping(self):
        stamp = self.graph.now()
        self.images.publish(image_message(self.pixels, header("sonar", stamp)))
        self.odometry.publish(odometry_message(Pose2D(10, 5), header("odom", stamp), "base_link"))

    def ranges(self):
        return np.linalg.norm(rows(self.clouds)[:, :3] - (10, 5, -1), axis=1)

    def ping_until_voxels_at(self, distance):
        self.graph.wait(lambda: (abs(self.ranges() - distance) < 0.05).any(), repeat=self.ping)


def rows(clouds):
    return np.frombuffer(clouds[-1].data if clouds else b"", "<f4").reshape(-1, 4)


def test_pings_become_voxels_by_the_live_range_and_bad_input_is_only_dropped(graph, tmp_path):
    node = graph.start(NAME, QUICK | {"save_path": str(tmp_path / "m.pcd"), "max_points": 5000})
    vehicle, ranges = Vehicle(graph), graph.publisher(Float32, "sonar/range")
    bad = image_message(np.zeros((4, 4), np.float32), header("sonar", 0.0))
    bad.step = 0
    graph.wait(lambda: "step is 0" in node.log, repeat=lambda: vehicle.images.publish(bad))
    graph.wait(lambda: "not nan" in node.log, repeat=lambda: ranges.publish(Float32(data=np.nan)))
    vehicle.ping_until_voxels_at(2.02)
    assert [field.name for field in vehicle.clouds[-1].fields] == ["x", "y", "z", "intensity"]
    assert vehicle.ranges().max() < 3.75
    assert rows(vehicle.clouds)[:, 3].min() > 0.7

    graph.wait(
        lambda: vehicle.ranges().max() > 5.3,
        repeat=lambda: (ranges.publish(Float32(data=6.0)), vehicle.ping()),
    )
    assert max(cloud.width for cloud in vehicle.clouds) <= 5000
    assert graph.call(Trigger, f"{NAME}/save_map").success
    assert (tmp_path / "m.pcd").stat().st_size > 16 * 5000
    graph.wait(lambda: graph.call(Trigger, f"{NAME}/clear").success and not len(vehicle.ranges()))


def still_ping(bins=200, beams=16):
    """From the origin of the map's own frame, so that it needs no pose: an echo at half range."""
    pixels = np.zeros((bins, beams), np.uint8)
    pixels[bins // 2] = 255
    return image_message(pixels, header("odom", 1))


def test_each_ping_takes_the_range_that_was_sent_before_it_even_before_the_start(graph):
    ranges = graph.node.create_publisher(Float32, "sonar/range", qos.LATCHED)
    ranges.publish(Float32(data=4.0))
    node = graph.start(NAME, {"publish_rate": 20, "resolution": 0.2, "adaptive_enabled": False})
    clouds = graph.listen(PointCloud2, "voxels", qos.LATCHED)
    images = graph.publisher(Image, "sonar/image")
    graph.wait(
        lambda: graph.report(NAME).get("range") == "4", repeat=lambda: images.publish(still_ping())
    )
    graph.wait(lambda: graph.report(NAME)["sonar/image rate"] == "0.0", "the last ping")
    graph.wait(lambda: len(rows(clouds)), "voxels")
    assert np.linalg.norm(rows(clouds)[:, :3], axis=1).max() < 2.5
    assert graph.call(Trigger, f"{NAME}/clear").success
    before = int(graph.report(NAME)["pings"])

    # All of these wait for the node together. The last ping has one echo, to the left.
    node.process.send_signal(signal.SIGSTOP)
    try:
        os.waitpid(node.process.pid, os.WUNTRACED)
        for _ in range(3):
            images.publish(still_ping())
        ranges.publish(Float32(data=20.0))
        aside = np.zeros((200, 16), np.uint8)
        aside[100, 0] = 255
        images.publish(image_message(aside, header("odom", 1)))
    finally:
        node.process.send_signal(signal.SIGCONT)
    graph.wait(lambda: int(graph.report(NAME)["pings"]) == before + 4, "four pings")
    graph.wait(lambda: (rows(clouds)[:, 1] > 8).any(), "the last ping's echo")
    points = rows(clouds)[:, :3]
    # Humble does not tell when an image was sent, so there the new range holds for all four.
    expected = 2 if hasattr(Subscription, "CallbackType") else 10
    assert set(np.linalg.norm(points[points[:, 1] < 0], axis=1).round()) == {expected}


def test_a_new_max_range_holds_from_the_next_ping_on(graph):
    graph.start(NAME, {"resolution": 0.2})
    images = graph.publisher(Image, "sonar/image")
    for value in (4.0, 6.0):
        change = Parameter("max_range", value=value).to_parameter_msg()
        graph.call(SetParameters, f"{NAME}/set_parameters", parameters=[change])
        graph.wait(
            lambda value=value: float(graph.report(NAME).get("range", 0)) == value,
            repeat=lambda: images.publish(still_ping()),
        )


def test_no_large_image_of_a_reliable_sonar_is_lost(graph):
    graph.start(NAME, {"resolution": 0.2})
    images = graph.publisher(Image, "sonar/image")
    (reader,) = graph.wait(lambda: graph.node.get_subscriptions_info_by_topic("sonar/image"))
    assert reader.qos_profile.reliability == qos.SENSOR_OUT.reliability
    for _ in range(4):
        images.publish(still_ping(1500, 512))
    graph.wait(lambda: graph.report(NAME).get("pings") == "4", "every ping")


def test_a_disk_map_is_flushed_on_exit_resumed_and_flushed_on_a_timer(graph, tmp_path):
    path = tmp_path / "m.voxels"
    disk = QUICK | {"backend": "disk", "map_path": str(path)}
    first = graph.start(NAME, disk | {"flush_period": 1000})
    vehicle = Vehicle(graph)
    vehicle.ping_until_voxels_at(2.02)
    assert "another mapper" in graph.start(NAME, disk).refusal()
    assert describe_disk_map(path)["tiles"] == 0
    assert first.stop(signal.SIGTERM) == 0
    saved = describe_disk_map(path)["occupied_voxels"]

    vehicle.clouds.clear()
    graph.start(NAME, disk | {"flush_period": 0.2, "max_range": 8})
    graph.wait(lambda: len(vehicle.ranges()) == saved > 0, "the resumed map")
    graph.wait(
        lambda: describe_disk_map(path)["bounds"][1][0] > 17, repeat=vehicle.ping, period=0.2
    )


def test_it_refuses_to_start_on_a_wrong_map_or_save_path(graph, tmp_path):
    path = str(tmp_path / "m.voxels")
    with DiskBackend(path, 0.1, frame_id="map") as backend:
        hit(backend, (0, 0, 0))
    cases = {
        "needs a map_path": {"backend": "disk"},
        "resolution is 0.1": {"backend": "disk", "map_path": path},
        "frame is 'map', not 'odom'": {"backend": "disk", "map_path": path, "resolution": 0.1},
        "must end in .ply or .pcd": {"save_path": path},
    }
    for cause, parameters in cases.items():
        assert cause in graph.start(NAME, parameters).refusal()


def test_clouds_are_mapped_and_saved_for_octomap_and_a_wrong_input_is_named(graph, tmp_path):
    cloud = cloud_message(np.array([(3.02, 1.02, 0.52)]), "xyz", header("odom", 1))
    wrong, clouds = graph.start(NAME), graph.node.create_publisher(PointCloud2, "sonar/image", 5)
    graph.wait(lambda: "set input to PointCloud2" in wrong.log)
    assert wrong.stop(signal.SIGTERM) == 0

    path = tmp_path / "m.bt"
    graph.start(NAME, {"input": "PointCloud2", "publish_rate": 20, "save_path": str(path)})
    voxels = graph.listen(PointCloud2, "voxels", qos.LATCHED)
    graph.wait(lambda: len(rows(voxels)), repeat=lambda: clouds.publish(cloud))
    assert rows(voxels)[:, :3].ravel() == pytest.approx([3.025, 1.025, 0.525])
    assert graph.call(Trigger, f"{NAME}/save_map").success
    assert path.read_bytes().startswith(b"# Octomap OcTree binary file")


@pytest.mark.parametrize("name", DRIVER_MESSAGES)
def test_a_drivers_own_message_is_mapped_where_it_is_installed_and_refused_where_not(graph, name):
    package, _, message_name = INPUTS[name].type_name.split("/")
    node = graph.start(NAME, {"input": name, "publish_rate": 20, "detector": "cfar"})
    if not find_spec(package):
        assert f"{package}/{message_name} is not installed" in node.refusal()
        return
    # The bytes of a bag, read by the driver's own class: the two definitions must agree.
    bag, kind = driver_bag(), getattr(import_module(f"{package}.msg"), message_name)
    made = DRIVER_MESSAGES[name](bag, echo(beam=0), frame="odom")
    message = deserialize_message(bytes(bag.store.serialize_cdr(made, made.__msgtype__)), kind)
    pings, voxels = (
        graph.publisher(kind, "sonar/image"),
        graph.listen(PointCloud2, "voxels", qos.LATCHED),
    )
    graph.wait(lambda: len(rows(voxels)), repeat=lambda: pings.publish(message))
    ahead, left = 5.95 * np.cos(0.3), 5.95 * np.sin(0.3)
    expected = (0, -left, ahead) if name == "ProjectedSonarImage" else (ahead, left, 0)
    assert rows(voxels)[:, :3].mean(axis=0) == pytest.approx(expected, abs=0.06)


def test_the_planner_finds_a_way_round_the_post_on_the_projected_map(graph):
    graph.start(NAME, QUICK)
    wiring = {"occupancy_grid": "projected_map", "transformed_occupancy_grid": "costmap"}
    layout = {"frame_id": "", "input_layout": "ros", "border": "none"}
    graph.start("occupancy_grid_transform", layout, remap=wiring)
    graph.start("global_planner", {"allow_unknown": True})
    grids, vehicle = graph.listen(OccupancyGrid, "projected_map", qos.LATCHED), Vehicle(graph)
    graph.wait(lambda: grids, repeat=vehicle.ping)
    grid = to_grid(grids[-1])
    assert grid.values_at([(11, 5), (12.01, 5), (12.6, 5), (9, 5)]).tolist() == [0, 100, -1, -1]

    request = GetPlan.Request()
    for pose, x in ((request.start, 11.0), (request.goal, 12.9)):
        pose.header.frame_id, pose.pose.position.x, pose.pose.position.y = "odom", x, 5.0
    ends = {"start": request.start, "goal": request.goal}
    plan = graph.wait(lambda: (p := graph.call(GetPlan, "make_plan", **ends).plan).poses and p)
    assert np.abs(to_path(plan)[0][:, 1] - 5).max() > 0.15


def test_the_shipped_files_map_the_simulated_seabed(graph):
    files = [config_file("sonar.yaml"), config_file("sonar_sim.yaml")]
    graph.start(NAME, {"use_sim_time": True}, files=files)
    graph.start("simulator", files=files)
    clouds = graph.listen(PointCloud2, "voxels", qos.LATCHED)
    # The arcs of the first few pings are not yet carved, so wait for most of a lane.
    graph.wait(lambda: len(rows(clouds)) and np.ptp(rows(clouds)[:, 0]) > 12, "a strip of seabed")
    assert score(Seabed(0), rows(clouds), 0.1)["precision"] > 0.8
