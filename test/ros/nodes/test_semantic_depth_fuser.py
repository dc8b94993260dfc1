import array
import math
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry
from nav_msgs.msg import Path as PathMessage
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, LaserScan
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from benchmarks.navigation.objects import FACING, NEAR, stands_before
from support.compressed_depth import compressed_fields
from support.depth import image_fields, points_of, share_on_geometry
from support.depth_scenes import shipped
from support.launch_scenarios import parameter_file
from wayfield.bringup.use import shipped_use
from wayfield.bringup.wiring import remappings
from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.ros.messages.grids import grid_message, to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.images import image_message
from wayfield.ros.messages.paths import path_message, to_path
from wayfield.ros.messages.poses import odometry_message, pose_message, to_transform
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.topics import qos
from wayfield.scans import Scan
from wayfield.sim import World
from wayfield.sim.depth_camera import DepthCamera
from wayfield.sim.room import CLASS_NAMES, Box, Room, furnished_room, generate_room

NAME = "semantic_depth_fuser"
ROOT = Path(__file__).parents[3]
RELEASE = ROOT / "test/stored/release-0.1.0"
WALL = np.full((48, 64), 2020, np.uint16)


class Bench:
    """The fuser, with a robot and a camera that the test drives."""

    def __init__(self, graph, **parameters):
        self.graph = graph
        self.node = graph.start(NAME, {"publish_rate": 10, "label_timeout": 60} | parameters)
        self.maps = graph.listen(OccupancyGrid, "semantic/map", qos.LATCHED)
        self.markers = graph.listen(MarkerArray, "semantic/objects", qos.LATCHED)
        self.odom = graph.publisher(Odometry, "odom")
        self.depth = graph.publisher(Image, "depth/image")
        self.info = graph.publisher(CameraInfo, "depth/camera_info")
        self.labels = graph.publisher(Image, "labels/image")
        self.stamp = 0

    def count(self, what):
        return int(self.graph.report(NAME).get(what, 0))

    def send(self, yaw=0.0, pixels=WALL, encoding="16UC1", **changes):
        """The image goes before its pose."""
        self.stamp += 1
        fields = image_fields(pixels, encoding) | changes
        fields["data"] = array.array("B", fields["data"])
        self.depth.publish(Image(header=header("camera", self.stamp), **fields))
        self.send_pose(yaw)

    def send_pose(self, yaw=0.0):
        self.odom.publish(
            odometry_message(Pose2D(yaw=yaw), header("odom", self.stamp), "base_link")
        )

    def look(self, yaw=0.0):
        """Send views until the map shows the wall, since a best-effort pose may be lost."""
        wall = [(Pose2D(yaw=yaw) @ Pose2D(2.02, 0.02))[:2]]

        def is_mapped():
            return self.maps and to_grid(self.maps[-1]).values_at(wall)[0] == 100

        self.graph.wait(is_mapped, "the wall", repeat=lambda: self.send(yaw), period=0.5)

    def shown(self, namespace):
        return [m for last in self.markers[-1:] for m in last.markers if m.ns == namespace]

    def call(self, service):
        return self.graph.call(Trigger, f"{NAME}/{service}")


def test_late_coarse_labels_land_on_their_own_view_and_show_as_markers_and_picture(graph):
    bench = Bench(graph, class_names=["door", "window"])
    k = [640.0, 0.0, 319.5, 0.0, 640.0, 239.5, 0.0, 0.0, 1.0]
    info = CameraInfo(width=640, height=480, k=k)
    graph.wait(
        lambda: "depth/camera_info rate" in graph.report(NAME),
        repeat=lambda: bench.info.publish(info),
    )
    bench.look(math.pi / 2)
    labels = image_message(np.full((12, 16), 2, np.uint8), header("camera", bench.stamp))
    bench.look(math.pi)
    graph.spin(1.0)
    graph.wait(lambda: bench.shown("labels"), repeat=lambda: bench.labels.publish(labels), period=1)

    (label,), (box,), (goal,) = map(bench.shown, ("labels", "objects", "goals"))
    assert (label.text, label.header.frame_id) == ("window", "odom")
    assert (box.pose.position.x, box.pose.position.y) == pytest.approx((0, 2.025))
    assert (box.scale.x, box.scale.y) == pytest.approx((2, 0.05))
    assert 1.3 < goal.pose.position.y < 1.55
    pictures = graph.listen(Image, "semantic/image")
    assert graph.wait(lambda: pictures)[0].encoding == "rgb8"
    assert "taken to look ahead, level, from 0.88 m up" in bench.node.log


def test_bad_images_are_named_and_mapping_goes_on(graph):
    bench = Bench(graph)
    for cause, fault in {
        "step is 0": {"step": 0},
        "holds 100 bytes": {"data": bytes(100)},
        "set depth_scale to 0.001": {"pixels": WALL.astype("f4"), "encoding": "32FC1"},
    }.items():
        graph.wait(
            lambda cause=cause: cause in bench.node.log,
            cause,
            repeat=lambda fault=fault: bench.send(**fault),
            period=0.3,
        )
    assert not bench.maps
    bench.look()
    grid = to_grid(bench.maps[-1])
    half_width = 2.02 * math.tan(math.radians(39.5))
    assert points_of(grid, grid.cells == 100)[:, 1].max() == pytest.approx(half_width, abs=0.06)
    assert "set save_path or output_dir" in bench.call("save_map").message


def test_saving_resetting_and_restarting_leave_earlier_runs_alone(graph, tmp_path):
    out = tmp_path / "out"
    (out / "maps").mkdir(parents=True)
    earlier = [out / "maps/map_step_00.png", out / "maps_history.npy", out / "map.yaml"]
    for path in earlier:
        path.write_text("an earlier run")
    bench = Bench(graph, output_dir=str(out), step_angle=0.5)
    assert "no map yet" in bench.call("save_map").message
    bench.look()

    before = set(out.rglob("*"))
    assert bench.call("save_map").success
    assert set(out.rglob("*")) - before == {out / "run_2/map.yaml", out / "run_2/map.pgm"}
    assert load_map(out / "run_2/map.yaml").values_at([(2.02, 0.02)])[0] == 100

    assert bench.call("reset").success
    graph.wait(lambda: max(bench.maps[-1].data) == -1, "an empty map")
    bench.look(math.pi)
    ended, running = (np.load(out / run / "maps_history.npy") for run in ("run_2", "run_3"))
    # The reset adds the final map as a step, if the wall took more than one view to show.
    views = ended[-1, 0].max()
    assert (len(ended), len(running)) == (min(views, 2), 1)
    assert all(path.read_text() == "an earlier run" for path in earlier)


def test_no_full_size_image_of_a_reliable_camera_is_lost(graph):
    bench = Bench(graph)
    graph.wait(lambda: "odom rate" in graph.report(NAME), repeat=bench.send_pose)
    full_size = np.full((480, 640), 2020, np.uint16)
    for _ in range(4):
        bench.send(pixels=full_size)
        graph.spin(0.2, repeat=bench.send_pose)
    graph.wait(lambda: bench.count("views") == 4, "every view", repeat=bench.send_pose)


def test_a_best_effort_camera_on_a_remapped_topic_is_heard(graph):
    graph.start(NAME, remap={"depth/image": "camera/depth"})
    camera = graph.publisher(Image, "camera/depth", qos.IMAGE_IN)
    picture = image_message(WALL, header("camera", 1))
    graph.wait(
        lambda: "depth/image rate" in graph.report(NAME), repeat=lambda: camera.publish(picture)
    )


def test_compressed_depth_is_read_and_distortion_and_an_unknown_name_get_a_warning(graph):
    node = graph.start(NAME, {"class_names": ["door"]}, remap={"depth/image": "d/compressedDepth"})
    maps = graph.listen(OccupancyGrid, "semantic/map", qos.LATCHED)
    odom, info = graph.publisher(Odometry, "odom"), graph.publisher(CameraInfo, "depth/camera_info")
    camera = graph.publisher(CompressedImage, "d/compressedDepth")
    head, k = header("camera", 1), [64.0, 0.0, 31.5, 0.0, 64.0, 23.5, 0.0, 0.0, 1.0]

    def send():
        odom.publish(odometry_message(Pose2D(), header("odom", 1), "base_link"))
        info.publish(CameraInfo(width=64, height=48, k=k, d=[-0.2, 0.0, 0.0, 0.0, 0.0]))
        camera.publish(CompressedImage(header=head, **compressed_fields(WALL, "rvl")))

    graph.wait(lambda: maps and "lens distortion" in node.log, repeat=send, period=0.3)
    assert to_grid(maps[-1]).values_at([(2.02, 0.02)]) == 100
    graph.publisher(String, "go_to").publish(String(data="piano"))
    graph.wait(lambda: "'piano' is no class; the classes are door" in node.log)


def test_a_camera_that_tf2_does_not_place_is_refused_with_the_remedy(graph):
    pytest.importorskip("tf2_ros", reason="TF2 is not installed")
    node = graph.start(NAME, {"pose_source": "tf"})
    camera = graph.publisher(Image, "depth/image")
    picture = image_message(WALL, header("camera", 1))
    graph.wait(lambda: "and sensor_mount" in node.log, repeat=lambda: camera.publish(picture))


def test_a_save_path_that_is_no_map_file_is_refused(graph, tmp_path):
    node = graph.start(NAME, {"save_path": str(tmp_path / "notes.txt")})
    assert "a map's name must end in" in node.refusal()


@pytest.mark.parametrize("root", [ROOT, RELEASE], ids=["now", "0.1.0"])
def test_the_example_segmenter_feeds_the_fuser(graph, tmp_path, root):
    bench = Bench(graph, class_names=["red thing", "green thing", "blue thing"])
    graph.spawn([sys.executable, str(root / "examples/segmenter.py")], tmp_path / "segmenter.log")
    colour = graph.publisher(Image, "color/image")
    rgb = np.full((48, 64, 3), 51, np.uint8)
    rgb[:, :32, 1] = 255

    def take_pictures():
        bench.send()
        colour.publish(image_message(rgb, header("camera", bench.stamp)))

    def is_found():
        return any(box.color.a < 0.9 for box in bench.shown("objects"))

    graph.wait(is_found, "an object with its confidence", repeat=take_pictures, period=0.3)
    (label,) = bench.shown("labels")
    assert label.text == "green thing"
    assert label.pose.position.y == pytest.approx(0.83, abs=0.05)


@pytest.mark.long
@pytest.mark.parametrize(("width", "sim_time"), [(64, True), (640, False)], ids=["clock", "images"])
def test_the_simulated_turn_waits_for_a_fuser_that_falls_behind(graph, width, sim_time):
    fuser = graph.start(NAME, {"use_sim_time": sim_time})
    poses, images = graph.listen(Odometry, "odom"), graph.listen(CameraInfo, "depth/camera_info")
    turn = {"depth.spin_views": 3600, "depth.width": width, "depth.height": width * 3 // 4}
    graph.start("simulator", {"sensor": "depth", "min_speed_up": 10.0} | turn)
    graph.wait(lambda: poses and images and int(graph.report(NAME).get("views", 0)), "a view")

    def pause():
        return poses[-1].header.stamp.sec - images[-1].header.stamp.sec

    fuser.process.send_signal(signal.SIGSTOP)
    try:
        before = len(images)
        graph.wait(lambda: pause() > 5, "the camera to wait")
        # Ten may have been in this test's own queue, and five are sent between two reports.
        assert len(images) - before < 20
    finally:
        fuser.process.send_signal(signal.SIGCONT)
    graph.wait(lambda: pause() < 2, "it to go on")


def test_the_simulated_spin_reaches_the_planner_which_goes_around_the_furniture(graph, tmp_path):
    names = ("occupancy_grid_transform", "global_planner", NAME, "simulator")
    files = [RELEASE / "config/semantic.yaml", RELEASE / "config/semantic_sim.yaml"]
    maps = graph.listen(OccupancyGrid, "semantic/map", qos.LATCHED)
    markers = graph.listen(MarkerArray, "semantic/objects", qos.LATCHED)
    plans, poses = graph.listen(PathMessage, "plan"), graph.listen(Odometry, "odom")
    for name in names:
        extra = {"output_dir": str(tmp_path / "out")} if name == NAME else {}
        values = {"use_sim_time": name != "simulator"} | extra
        if name == "simulator":
            graph.wait(lambda: len(graph.reports) == 3, "the nodes, which must not miss a view")
        graph.start(name, values, files=files, remap=remappings(name, names))
    graph.wait(lambda: graph.report("simulator").get("spinning") == "False", "the spin to end")
    graph.wait(lambda: graph.report(NAME).get("steps") == "12", "twelve steps")

    room = furnished_room()
    assert share_on_geometry(room, to_grid(maps[-1])) >= 0.98
    found = [marker.text for marker in markers[-1].markers if marker.ns == "labels"]
    assert sorted(found) == sorted(["chair", *CLASS_NAMES])

    # The straight line to this goal runs through a chair.
    behind_chair = (2.8, -0.6)
    assert room.distance(np.linspace((0, 0), behind_chair)).min() < 0.1
    goals = graph.publisher(PoseStamped, "goal_pose")
    goal = PoseStamped(header=header("odom", 0), pose=pose_message(Pose2D(*behind_chair)))
    graph.wait(lambda: plans and plans[-1].poses, "a plan", repeat=lambda: goals.publish(goal))
    points, _ = to_path(plans[-1])
    assert math.dist(points[-1], behind_chair) < 0.26
    assert room.distance(np.linspace(points[:-1], points[1:])).min() > 0.2

    drive, ahead = graph.publisher(Twist, "cmd_vel"), Twist()
    ahead.linear.x = 0.3
    graph.wait(lambda: poses[-1].pose.pose.position.x > 0.1, repeat=lambda: drive.publish(ahead))


def launch(graph, tmp_path, **given):
    for start in shipped_use("semantic").starts({"sim": "true"} | given, tmp_path):
        graph.spawn(start.command(), tmp_path / f"{start.executable}.log")


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_the_launched_robot_drives_to_a_named_object_past_a_stair_well(graph, tmp_path, seed):
    name, room = CLASS_NAMES[seed % 6], generate_room(seed)
    own = parameter_file(tmp_path, simulator={"seed": seed, "profile": "turtlebot"})
    launch(graph, tmp_path, params_file=own)
    truths = graph.listen(PoseStamped, "sim/true_pose")
    scans = graph.listen(LaserScan, "sim/depth/scan", qos.NEWEST_SENSOR_IN)
    statuses = graph.listen(DiagnosticStatus, "sim/plan_status")
    graph.wait(lambda: graph.report("sim/simulator").get("spinning") == "False", "the turn")
    order = graph.publisher(String, "sim/go_to")
    graph.wait(lambda: statuses, repeat=lambda: order.publish(String(data=name)), period=2)
    graph.wait(lambda: statuses[-1].message.startswith("arrived"), "the arrival", timeout=240)

    metres, radians = stands_before(room, name, to_transform(truths[-1].pose).planar())
    assert (metres < NEAR, radians < FACING) == (True, True)
    assert room.distance([(p.pose.position.x, p.pose.position.y) for p in truths]).min() > 0.24
    assert graph.report("sim/simulator")["contacts"] == "0"
    assert scans[-1].header.frame_id == "base_link"


@pytest.mark.long
def test_the_shipped_files_explore_a_room_with_no_lidar(graph, tmp_path):
    files = [ROOT / f"config/semantic{part}.yaml" for part in ("", "_explore", "_sim")]
    graph.spawn([sys.executable, "-m", "wayfield", "run", *files], tmp_path / "run.log")
    reports = graph.listen(DiagnosticStatus, "sim/mission_report", qos.LATCHED)
    maps = graph.listen(OccupancyGrid, "sim/semantic/map", qos.LATCHED)
    assert graph.wait(lambda: reports, "the end", timeout=400)[0].message.startswith("complete")
    floor = World(generate_room().floor_plan()).reachable_floor(Pose2D(), 0.2)
    assert np.mean(to_grid(maps[-1]).values_at(floor) == 0) > 0.9
    assert graph.report("sim/simulator")["contacts"] == "0"


def test_a_lidar_robots_costmap_and_follower_heed_a_drop_that_its_lidar_misses(graph):
    """The lidar is mounted backwards, and that mount must not turn `depth/scan`."""
    topics, backwards = ["scan", "depth/scan"], [0.0, 0.0, 0.2, 0.0, 0.0, math.pi]
    camera = DepthCamera(Room((), (Box((0.6, -1, -1), (2, 1, 0)),)), shipped().camera)
    graph.start(NAME, {"traversability": True, "sensor_mount": [0.0, 0.0, 0.88, 0.0, 0.53, 0.0]})
    layer = {"enabled": True, "scan_topics": topics, "sensor_mount": backwards}
    plain = {"frame_id": "", "input_layout": "ros", "border": "none"}
    graph.start("occupancy_grid_transform", {"obstacles": layer} | plain)
    patient = dict.fromkeys(("scan_timeout", "pose_timeout", "plan_timeout"), 60.0)
    own = {"scan_topics": topics, "sensor_mount": backwards, "stop_distance": 0.5}
    graph.start("path_follower", own | patient)
    empty = Grid(np.zeros((80, 80), np.int8), 0.05, Pose2D(-2, -2))
    graph.publisher(OccupancyGrid, "occupancy_grid", qos.LATCHED).publish(
        grid_message(empty, header("odom", 0))
    )
    costmaps = graph.listen(OccupancyGrid, "transformed_occupancy_grid", qos.LATCHED)
    statuses = graph.listen(DiagnosticStatus, "follower_status")
    odom, depth = graph.publisher(Odometry, "odom"), graph.publisher(Image, "depth/image")
    scans, plans = graph.publisher(LaserScan, "scan"), graph.publisher(PathMessage, "plan")
    pixels = camera.capture(Pose2D())[0]

    def send():
        head = header("odom", now := graph.now())
        odom.publish(odometry_message(Pose2D(), head, "base_link"))
        depth.publish(image_message(pixels, header("camera", now)))
        far = Scan(np.full(360, 9.0), -math.pi, math.tau / 360, 0.1, 12, now)
        scans.publish(scan_message(far, "base_link", 0.1))
        plans.publish(path_message(np.array([(0.0, 0), (1.5, 0)]), 0.0, head))

    def is_heeded():
        edge = [(0.57, 0.02), (0.62, 0.02)]
        is_marked = costmaps and to_grid(costmaps[-1]).values_at(edge).max() == 100
        return is_marked and statuses and "an obstacle" in statuses[-1].message

    graph.wait(is_heeded, "the drop", repeat=send, period=0.2)
    assert to_grid(costmaps[-1]).values_at([(-0.62, 0.02)]) < 99
