"""People copy the launch files and the parameter files, so those of each release must still run."""

import runpy
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import LaserScan, PointCloud2

from support.launch_scenarios import two_rooms
from wayfield.bringup.parameter_files import read_parameter_files
from wayfield.ros.topics import qos
from wayfield.settings import flatten, updated

RELEASE = Path(__file__).parents[1] / "stored/release-0.1.0"
USES = ("camera_grid", "explore", "navigate", "rplidar", "semantic", "sonar")


def released(use):
    return runpy.run_path(str(RELEASE / f"launch/{use}.launch.py"))


def config(name):
    return str(RELEASE / f"config/{name}.yaml")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("given", [{}, {"sim": "true"}, {"rplidar": "true", "esp_link": "true"}])
@pytest.mark.parametrize("use", USES)
def test_each_released_value_reaches_its_node_and_is_accepted(use, given, tmp_path):
    starts = released(use)["BRINGUP"].starts(given | {"params_file": config(use)}, tmp_path)
    written = read_parameter_files([config(use)])
    assert starts
    for start in starts:
        defaults = import_module(f"wayfield.ros.nodes.{start.executable}").NODE.DEFAULTS
        held = {name: value for name, _, value in flatten(updated(defaults, start.parameters))}
        assert start.parameters.keys() - {"use_sim_time"} <= held.keys()
        for name, value in written.get(f"/**/{start.executable}", {}).items():
            if "sim" not in given:
                assert held[name] == (tuple(value) if isinstance(value, list) else value)


@pytest.mark.skipif(not find_spec("launch_ros"), reason="launch_ros is not installed")
@pytest.mark.parametrize("use", USES)
def test_each_released_launch_file_gives_launch_its_arguments(use):
    arguments = released(use)["generate_launch_description"]().get_launch_arguments()
    assert {"params_file", "namespace"} <= {argument.name for argument in arguments}


def test_the_released_exploration_drives_inside_its_fence(graph, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    given = {"sim": "true", "world": two_rooms(tmp_path), "params_file": config("explore")}
    for start in released("explore")["BRINGUP"].starts(given, tmp_path):
        graph.spawn(start.command(), tmp_path / f"{start.executable}.log")
    poses = graph.listen(Odometry, "sim/odom", qos.NEWEST)
    maps = graph.listen(OccupancyGrid, "sim/map", qos.LATCHED)
    graph.wait(lambda: maps and any(p.twist.twist.linear.x > 0.2 for p in poses), "it to drive")
    assert (maps[-1].header.frame_id, maps[-1].info.width) == ("odom", 1200)
    assert not [node.log for node in graph.processes if "unknown parameter" in node.log]


@pytest.mark.parametrize(
    ("use", "kind", "topic", "profile", "has_content"),
    [
        ("semantic", OccupancyGrid, "sim/costmap", qos.LATCHED, lambda grid: 99 in grid.data),
        ("sonar", PointCloud2, "sim/voxels", qos.LATCHED, lambda cloud: cloud.width > 100),
        ("rplidar", LaserScan, "scan", qos.SENSOR_IN, lambda scan: min(scan.ranges) < 10),
    ],
    ids=["semantic", "sonar", "rplidar"],
)
def test_wayfield_run_takes_the_released_files(
    graph, tmp_path, monkeypatch, use, kind, topic, profile, has_content
):
    command = [sys.executable, "-m", "wayfield", "run", config(use), config(f"{use}_sim")]
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    process = graph.spawn(command, tmp_path / "run.log")
    heard = graph.listen(kind, topic, profile)
    graph.wait(lambda: heard and has_content(heard[-1]), topic)
    assert "unknown parameter" not in process.log
