"""Which node gets which value, with no ROS."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
import yaml

from wayfield.bringup import use as use_module
from wayfield.bringup.package_files import config_file
from wayfield.bringup.resolver import resolve_files, settings_from_files, settings_from_nodes
from wayfield.bringup.shared import unknown_parameters
from wayfield.bringup.use import shipped_parameters
from wayfield.costmap import inflate
from wayfield.errors import FileError
from wayfield.grid import Grid
from wayfield.mapping import MapperSettings
from wayfield.sim.stack import StackSettings

MOUNT, OTHER = [0.1, 0.0, 0.2, 0.0, 0.0, 3.0], [0.0, 0.5, 0.0, 0.0, 0.0, 0.0]
TRANSFORM, CORE = "occupancy_grid_transform", "inflation_params.robot_radius"


@pytest.fixture
def written(tmp_path):
    def write(keyed):
        path = tmp_path / "mine.yaml"
        path.write_text(yaml.safe_dump({k: {"ros__parameters": v} for k, v in keyed.items()}))
        return str(path)

    return write


@pytest.fixture(params=["launch", "run"])
def explore(request, written):
    """The nodes' parameters with a user's file over the shipped one, by either way of starting."""
    if request.param == "launch":
        return lambda keyed: shipped_parameters("explore", params_file=written(keyed))
    return lambda keyed: resolve_files([config_file("explore.yaml"), written(keyed)]).parameters


def having(nodes, name):
    return {node: values[name] for node, values in nodes.items() if name in values}


@pytest.mark.parametrize(
    ("keyed", "follower", "costmap"),
    [
        ({"/**": {"use_sim_time": False}}, 0.2, 0.2),
        ({"/**": {"robot_radius": 0.3}}, 0.3, 0.3),
        ({"path_follower": {"robot_radius": 0.3}}, 0.3, 0.3),
        ({TRANSFORM: {CORE: 0.3}}, 0.3, 0.3),
        ({TRANSFORM: {CORE: 0.0}}, 0.2, 0.0),
        ({TRANSFORM: {CORE: 0.4}, "path_follower": {"robot_radius": 0.3}}, 0.3, 0.4),
        ({TRANSFORM: {CORE: 0.4}, "/**": {"robot_radius": 0.3}}, 0.3, 0.4),
        ({"/other/**": {"robot_radius": 0.3}}, 0.2, 0.2),
    ],
)
def test_one_radius_reaches_every_node_that_was_given_none(explore, keyed, follower, costmap):
    nodes = explore(keyed)
    mapper = keyed.get("/**", {}).get("robot_radius", follower)
    assert having(nodes, "robot_radius") == {"path_follower": follower, "bayesian_mapper": mapper}
    assert having(nodes, CORE) == {TRANSFORM: costmap}


def test_the_radius_of_a_follower_that_does_not_run_still_counts(written):
    file = written({"path_follower": {"robot_radius": 0.3}})
    assert shipped_parameters("navigate", params_file=file, esp_link=True)[TRANSFORM][CORE] == 0.3


def test_the_simulators_radius_counts_only_in_simulation(written):
    file = written({"simulator": {"robot_radius": 0.1}})
    assert shipped_parameters("explore", params_file=file)[TRANSFORM][CORE] == 0.2
    assert shipped_parameters("explore", params_file=file, sim=True)[TRANSFORM][CORE] == 0.1


def test_the_argument_beats_every_file(written):
    file = written({TRANSFORM: {CORE: 0.4}, "/**": {"robot_radius": 0.3}})
    nodes = shipped_parameters("explore", params_file=file, sim=True, robot_radius=0.5)
    assert having(nodes, "robot_radius") == dict.fromkeys(
        ("path_follower", "simulator", "bayesian_mapper"), 0.5
    )
    assert nodes[TRANSFORM][CORE] == 0.5


@pytest.mark.parametrize("radius", [0.2, 0.85])
def test_the_falloff_follows_the_radius(radius):
    nodes = shipped_parameters("explore", robot_radius=radius)
    cells = np.zeros((1, 60), np.int8)
    cells[0, 0] = 100
    costs = inflate(Grid(cells, 0.05), settings_from_nodes(StackSettings(), nodes).inflation)
    assert np.flatnonzero(costs.cells[0]).max() * 0.05 == pytest.approx(radius + 0.6)


@pytest.mark.parametrize("key", ["/**", "bayesian_mapper", "path_follower"])
def test_the_lidars_mount_reaches_its_readers_and_never_places_the_map(explore, key):
    nodes = explore({key: {"sensor_mount": MOUNT}})
    assert having(nodes, "sensor_mount") == {"bayesian_mapper": MOUNT, "path_follower": MOUNT}


def test_the_mount_of_a_grid_is_not_the_lidars(explore):
    assert having(explore({TRANSFORM: {"sensor_mount": OTHER}}), "sensor_mount") == {
        TRANSFORM: OTHER
    }


def test_the_scan_filter_reaches_the_nodes_that_read_scans(explore):
    nodes = explore({"/**": {"scan_filter": {"anything": 1}}})
    assert set(having(nodes, "scan_filter.anything")) == {"bayesian_mapper", "path_follower"}


@pytest.mark.parametrize("use", ["semantic", "sonar", "camera_grid"])
def test_a_robots_lidar_mount_places_no_other_sensor(written, use):
    file = written({"/**": {"sensor_mount": MOUNT, "robot_radius": 0.3}})
    assert not having(shipped_parameters(use, params_file=file), "sensor_mount")


@pytest.mark.parametrize(
    ("use", "node"),
    [
        ("semantic", "semantic_depth_fuser"),
        ("sonar", "sonar_voxel_mapper"),
        ("camera_grid", TRANSFORM),
    ],
)
def test_a_file_with_no_lidar_still_mounts_its_only_sensor(written, use, node):
    with pytest.warns(UserWarning, match=f"Write it under /../{node}"):
        nodes = shipped_parameters(use, params_file=written({"/**": {"sensor_mount": MOUNT}}))
    assert having(nodes, "sensor_mount") == {node: MOUNT}


def test_the_shipped_exploration_has_no_fence():
    settings = settings_from_nodes(StackSettings(), shipped_parameters("explore")).mapper
    assert settings.size_x == settings.size_y == 0


@pytest.mark.parametrize(
    ("flag", "node"), [("rplidar", "rplidar_driver"), ("esp_link", "esp_link")]
)
def test_a_device_that_an_argument_starts_reads_its_own_file(monkeypatch, written, flag, node):
    edited = written({f"/**/{node}": {"serial_baudrate": 1234}})

    def edited_config(name):
        return edited if name == f"{flag}.yaml" else config_file(name)

    monkeypatch.setattr(use_module, "config_file", edited_config)
    assert shipped_parameters("explore", **{flag: True})[node]["serial_baudrate"] == 1234


def test_a_file_for_sllidar_node_is_used(written):
    file = written({"sllidar_node": {"serial_baudrate": 256000}})
    for nodes in (
        shipped_parameters("explore", rplidar=True, params_file=file),
        resolve_files([file]).parameters,
    ):
        assert nodes["rplidar_driver"]["serial_baudrate"] == 256000


def test_a_command_warns_of_a_misspelt_key_as_its_node_does(written):
    values = {"resolution": 0.1, "sizex": 5, "publish_rate": 1.0}
    file = written({"/a/b/bayesian_mapper": values, "/**": {"robot_radius": 0.3}})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        settings = settings_from_files(
            MapperSettings(), "bayesian_mapper", [file], ["publish_rate"]
        )
    assert [str(warning.message) for warning in caught] == [
        "unknown parameter 'sizex' is ignored; did you mean 'size_x'?"
    ]
    assert settings == MapperSettings(resolution=0.1)
    with pytest.raises(FileError, match="no parameters for bayesian_mapper"):
        settings_from_files(MapperSettings(), "bayesian_mapper", [written({"amcl": {"a": 1}})])


def test_a_shared_name_is_unknown_only_to_a_node_that_has_its_group():
    given = ["robot_radius", "sensor_mount", "pose_source", "scan_filter.mn"]
    assert not list(unknown_parameters(given, ["rate"]))
    (warning,) = unknown_parameters(given, ["scan_filter.min"])
    assert "did you mean 'scan_filter.min'" in warning


def test_every_shipped_use_resolves_without_ros():
    script = """
import sys
from wayfield.bringup.package_files import launch_file
from wayfield.bringup.use import shipped_parameters
for path in launch_file("explore").parent.glob("*.launch.py"):
    assert shipped_parameters(path.name.split(".")[0])
assert not {"rclpy", "nav_msgs", "launch_ros"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_depth_camera_drives_a_real_robot_only_when_asked_to():
    assert "path_follower" not in shipped_parameters("semantic")
    assert "path_follower" not in resolve_files([config_file("semantic.yaml")]).parameters
    for given in ({"drive": True}, {"sim": True}):
        follower = shipped_parameters("semantic", **given)["path_follower"]
        assert (follower["scan_topics"], follower["robot_radius"]) == (["depth/scan"], 0.2)
