"""The files that the tutorials hand to their reader."""

import shutil
import signal
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from support.worlds import room
from wayfield.bringup.package_files import config_file
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.formats import save_map
from wayfield.geometry import Pose2D
from wayfield.sim.depth_camera import DepthCamera, DepthCameraSettings
from wayfield.sim.room import Box, Room
from wayfield.sim.stack import StackSettings

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize(("robot", "radius"), [("turtlebot3", 0.125), ("turtlebot4", 0.175)])
def test_a_turtlebots_file_reaches_the_nodes(robot, radius):
    nodes = shipped_parameters("navigate", params_file=config_file(f"{robot}.yaml"))
    settings = settings_from_nodes(StackSettings(), nodes)
    assert settings.follower.robot_radius == settings.inflation.robot_radius == radius
    assert settings.follower.max_speed < 0.35


def two_rooms(folder):
    return str(save_map(room(6, 3, (3, 0, 3.1, 2)), folder / "world.yaml")[0])


def test_a_rule_of_ones_own_drives_the_robot_into_the_next_room(graph, tmp_path):
    from geometry_msgs.msg import PoseStamped

    from support.launch_scenarios import parameter_file

    scene = {"world": two_rooms(tmp_path), "start": [1.0, 1.0]}
    own = parameter_file(tmp_path, simulator=scene, mission_manager={"autostart": False})
    files = config_file("explore.yaml"), config_file("explore_sim.yaml"), own
    graph.spawn([sys.executable, "-m", "wayfield", "run", *files], tmp_path / "run.log")
    options = "--ros-args", "-r", "__ns:=/sim", "-r", "/clock:=clock", "-p", "use_sim_time:=true"
    graph.spawn([sys.executable, EXAMPLES / "widest_frontier.py", *options], tmp_path / "rule.log")
    truths = graph.listen(PoseStamped, "sim/true_pose")
    graph.wait(lambda: truths and truths[-1].pose.position.x > 2.8, "the door", timeout=240)
    assert graph.report("sim/simulator")["contacts"] == "0"


@pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="ros2 launch is not installed"
)
def test_the_plain_launch_file_explores(graph, tmp_path, monkeypatch):
    from ament_index_python import get_packages_with_prefixes
    from diagnostic_msgs.msg import DiagnosticStatus

    from wayfield.ros.topics import qos

    if "wayfield" not in get_packages_with_prefixes():
        pytest.skip("Wayfield is not installed as a ROS package")
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    own = tmp_path / "robot.yaml"
    own.write_text("/**: {ros__parameters: {use_sim_time: true, robot_radius: 0.22}}")
    scene = {"world": two_rooms(tmp_path), "start": [1.0, 1.0], "profile": "turtlebot"}
    graph.start("simulator", scene)
    command = ["ros2", "launch", "-n", EXAMPLES / "my_robot.launch.py", f"params_file:={own}"]
    # A shell's background job ignores SIGINT, and launch would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    graph.spawn(command, tmp_path / "launch.log")
    signal.signal(signal.SIGINT, before)
    reports = graph.listen(DiagnosticStatus, "mission_report", qos.LATCHED)
    assert graph.wait(lambda: reports, "the end", timeout=240)[0].message.startswith("complete")


def test_a_detectors_box_is_cut_down_to_its_object_by_the_depth():
    from examples.detector import Detection, label_images

    chair = Box((2, -0.2, 0), (2.4, 0.2, 0.9), label=1)
    camera = DepthCamera(
        Room((chair, Box((3, -9, 0), (4, 9, 9)))), DepthCameraSettings(width=320, height=240)
    )
    depth, truth = camera.capture(Pose2D())
    rows, columns = np.nonzero(truth)
    loose = np.s_[rows.min() - 10 : rows.max(), columns.min() - 10 : columns.max() + 10]
    found = [
        Detection("chair", 0.75, loose),
        Detection("cat", 1, loose),
        Detection("bed", 1, np.s_[:0, :0]),
    ]
    labels, confidence = label_images(found, depth, camera.camera.fx, ["bed", "chair"])
    assert (labels[truth == 1] == 2).mean() > 0.95
    assert depth[labels > 0].max() < 2400 < depth[loose].max()
    assert np.array_equal(confidence, 0.75 * (labels == 2))
