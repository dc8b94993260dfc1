"""What the launch files make of their arguments and of parameter files."""

import re
import sys
from importlib import import_module
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rcl_interfaces.srv import GetParameters

from support.launch_scenarios import parameter_file
from wayfield.bringup.package_files import config_file, launch_file
from wayfield.bringup.shared import PLACES, shared_name
from wayfield.bringup.use import shipped_use
from wayfield.bringup.wiring import EXECUTABLES, RESUMABLE
from wayfield.errors import WayfieldError
from wayfield.settings import flatten, updated

USES = sorted(path.name.split(".")[0] for path in launch_file("explore").parent.glob("*.launch.py"))


@pytest.fixture
def starts(tmp_path):
    def by_executable(use, within="", **given):
        return {
            start.executable: start for start in shipped_use(use).starts(given, tmp_path, within)
        }

    return by_executable


def defaults(executable):
    return import_module(f"wayfield.ros.nodes.{executable}").NODE.DEFAULTS


def names(executable):
    return {name for name, _, _ in flatten(defaults(executable))}


def test_the_launch_files_start_every_node_with_parameters_that_it_accepts(starts):
    started = set()
    for use in USES:
        for given in ({}, {"sim": "true"}, {"rplidar": "true", "esp_link": "true"}):
            for executable, start in starts(use, **given).items():
                assert set(start.parameters) - {"use_sim_time"} <= names(executable), use
                updated(defaults(executable), start.parameters)
                started.add(executable)
    assert started == set(EXECUTABLES)


@pytest.mark.parametrize("use", USES)
def test_every_argument_sets_parameters_that_exist(use):
    arguments = shipped_use(use).all_arguments
    assert {"params_file", "namespace", "use_sim_time", "rviz"} <= {a.name for a in arguments}
    for target in (target for argument in arguments for target in argument.sets):
        executable, _, name = target.partition(".")
        assert name in names(executable)


@pytest.mark.parametrize("shared", PLACES)
def test_each_shared_value_lists_every_node_that_has_it(shared):
    """A node that is missing from `PLACES` would silently not get the value."""
    # The `sensor_mount` of these places a grid, a camera or a sonar.
    others = {"occupancy_grid_transform", "semantic_depth_fuser", "sonar_voxel_mapper"}
    for executable in set(EXECUTABLES) - others:
        if any(shared_name(name) == shared for name in names(executable)):
            assert executable in PLACES[shared]


def test_bare_nodes_take_the_shipped_file_with_no_warning(graph, tmp_path):
    mine = tmp_path / "mine.yaml"
    mine.write_text("/**: {ros__parameters: {robot_radius: 0.85, scan_filter: {body_range: 1}}}")
    files = ["--params-file", config_file("explore.yaml"), "--params-file", mine]
    nodes = [
        graph.spawn(
            [sys.executable, "-m", "wayfield.ros", name, "--ros-args", *files], tmp_path / name
        )
        for name in ("occupancy_grid_transform", "global_planner")
    ]
    graph.wait(lambda: len(graph.reports) == 2, "both nodes")
    asked = ["inflation_params.robot_radius"]
    got = graph.call(GetParameters, "occupancy_grid_transform/get_parameters", names=asked)
    assert got.values[0].double_value == 0.85
    assert not [node.log for node in nodes if "unknown parameter" in node.log]


def test_an_empty_argument_leaves_the_file_alone_and_a_given_one_wins(starts, tmp_path):
    values = {"save_path": "mine.yaml", "use_sim_time": True, "resolution": 0.1}
    file = parameter_file(tmp_path, bayesian_mapper=values)
    empty = {argument.name: "" for argument in shipped_use("explore").all_arguments}
    mapper = starts("explore", **empty | {"params_file": file})["bayesian_mapper"]
    assert values.items() <= mapper.parameters.items()
    given = starts("explore", params_file=file, save_path="007", use_sim_time="False")
    assert given["bayesian_mapper"].parameters["save_path"] == "007"
    assert given["bayesian_mapper"].parameters["use_sim_time"] is False
    assert given["occupancy_grid_transform"].parameters["input_layout"] == "ros"


@pytest.mark.parametrize(
    ("within", "given", "namespace"),
    [
        ("", {}, "/"),
        ("", {"sim": "true"}, "/sim"),
        ("", {"sim": "true", "namespace": "a/b/"}, "/a/b"),
        ("", {"sim": "true", "namespace": "/"}, "/"),
        ("/robot", {"sim": "true"}, "/robot/sim"),
        ("/robot", {"namespace": "/other"}, "/other"),
    ],
)
def test_simulation_keeps_out_of_a_real_robots_namespace(starts, within, given, namespace):
    assert {start.namespace for start in starts("explore", within, **given).values()} == {namespace}


def test_in_simulation_no_hardware_starts_and_all_but_the_simulator_follow_its_clock(starts):
    nodes = starts("explore", sim="true", rplidar="true", esp_link="true", use_sim_time="false")
    clocks = {name: start.parameters["use_sim_time"] for name, start in nodes.items()}
    assert clocks == dict.fromkeys(shipped_use("explore").nodes, True) | {"simulator": False}


def test_beside_slam_and_nav2_the_mission_reads_their_map_and_sends_each_goal_once(starts):
    nodes = starts("explore", external_slam="true", external_nav2="true")
    assert set(nodes) == {"occupancy_grid_transform", "mission_manager"}
    assert ("occupancy_grid", "map") in nodes["occupancy_grid_transform"].remappings
    assert nodes["mission_manager"].parameters["goal_repeat_period"] == 0


def test_the_nodes_that_resume_share_one_new_id_at_each_launch(starts):
    assert set(RESUMABLE) == {name for name in EXECUTABLES if "run_id" in names(name)}
    launches = [starts("explore"), starts("explore")]
    first, second = ({nodes[name].parameters["run_id"] for name in RESUMABLE} for nodes in launches)
    assert len(first) == len(second) == 1
    assert first != second


@pytest.mark.parametrize(
    ("key", "holds"),
    [
        ("/**", True),
        ("/**/rplidar_driver", True),
        ("rplidar_node", True),
        ("/fleet/*/rplidar_node", True),
        ("/fleet/one/*", True),
        ("/fleet/two/rplidar_driver", False),
        ("/*/rplidar_driver", False),
        ("/**/amcl", False),
    ],
)
def test_a_key_holds_for_the_nodes_that_it_names(starts, tmp_path, key, holds):
    file = tmp_path / "saved on Windows.yaml"
    file.write_text(f"{key}:\r\n\tros__parameters:\r\n\t\tframe_id: mine\r\n", encoding="utf-16")
    driver = starts("rplidar", namespace="fleet/one", params_file=str(file))["rplidar_driver"]
    assert (driver.parameters["frame_id"] == "mine") is holds


def test_a_misspelt_node_gets_a_warning(starts, tmp_path):
    with pytest.warns(UserWarning, match="did you mean bayesian_mapper"):
        starts("explore", params_file=parameter_file(tmp_path, baysian_mapper={"size_x": 1}))


@pytest.mark.parametrize(
    ("use", "given", "cause"),
    [
        ("explore", {"sim": "ture"}, "sim must be true or false"),
        ("explore", {"robot_radius": "0,3"}, "decimal comma"),
        ("explore", {"namespace": "robot-1"}, "namespace cannot be '/robot-1'"),
        ("explore", {"params_file": "absent.yaml"}, "absent.yaml"),
        ("rplidar", {"node_name": "a/b"}, "node_name cannot be"),
        ("sonar", {"image_topic": "my sonar"}, "image_topic cannot be"),
    ],
)
def test_a_bad_argument_is_refused_by_name(starts, use, given, cause):
    with pytest.raises(WayfieldError, match=re.escape(cause)):
        starts(use, **given)


def test_a_simulated_robot_drives_in_the_served_map_or_in_a_generated_one(starts):
    nodes = starts("navigate", sim="true", map="file:///a%20b.yaml")
    assert nodes["simulator"].parameters["world"] == "/a b.yaml"
    nodes = starts("navigate", sim="true")
    world = nodes["simulator"].parameters["world"]
    assert world == nodes["mrpt_map_server"].parameters["map_file"]
    assert Path(world).is_file()


def test_text_reaches_a_node_as_text_and_whole_numbers_pass_among_floats(starts, tmp_path, graph):
    classes = ["1e3", "007", "y", "true", 'café "#1"', "a: b"]
    values = {"class_names": classes, "sensor_mount": [0, 0, 0.88, 0, 0, 0]}
    file = parameter_file(tmp_path, semantic_depth_fuser=values)
    Path(file).write_text(Path(file).read_text().replace("1e3", "'1e3'"))
    start = starts("semantic", params_file=file)["semantic_depth_fuser"]
    graph.spawn(start.command(), tmp_path / "log")
    graph.wait(lambda: graph.report("semantic_depth_fuser"))
    got = graph.call(GetParameters, "semantic_depth_fuser/get_parameters", names=[*values]).values
    assert got[0].string_array_value == classes
    assert list(got[1].double_array_value) == values["sensor_mount"]
