"""The real `ros2 launch` and `ros2 param`, run in the checkout beside its own `launch/` folder."""

import os
import re
import shutil
import signal
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

if not (find_spec("launch_ros") and shutil.which("ros2")):
    pytest.skip("launch_ros or the ros2 command is not installed", allow_module_level=True)

from nav_msgs.msg import OccupancyGrid

from support.launch_scenarios import parameter_file, two_rooms
from wayfield.bringup.package_files import launch_file
from wayfield.bringup.use import shipped_use
from wayfield.ros.nodes.occupancy_grid_transform import NODE
from wayfield.ros.topics import qos
from wayfield.settings import flatten

NAME = "/occupancy_grid_transform"


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch, tmp_path):
    monkeypatch.chdir(Path(__file__).parents[2])
    monkeypatch.setenv("ROS_HOME", str(tmp_path))


def ros2(*words):
    result = subprocess.run(
        ["ros2", *map(str, words)], stdin=subprocess.DEVNULL, capture_output=True, timeout=120
    )
    return result.returncode, (result.stdout + result.stderr).decode()


def launch(graph, use, *arguments):
    command = ["ros2", "launch", "--noninteractive", launch_file(use), *arguments]
    # A shell's background job ignores SIGINT, and launch would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return graph.spawn(command, graph.folder / "launch.log")
    finally:
        signal.signal(signal.SIGINT, before)


def test_each_argument_is_shown_with_its_description():
    status, shown = ros2("launch", "--show-args", launch_file("explore"))
    assert status == 0
    for argument in shipped_use("explore").all_arguments:
        assert re.search(rf"'{argument.name}':\s+{re.escape(argument.description)}", shown)


def test_a_killed_mapper_is_started_again_and_resumes_its_map(graph, tmp_path):
    file = parameter_file(tmp_path, bayesian_mapper={"checkpoint_period": 0.1})
    world = two_rooms(tmp_path)
    running = launch(graph, "explore", "sim:=true", f"world:={world}", f"params_file:={file}")
    maps = graph.listen(OccupancyGrid, "sim/map", qos.LATCHED)
    graph.wait(lambda: maps and list(tmp_path.glob("wayfield/*bayesian_mapper.checkpoint")))
    pid = re.search(r"\[bayesian_mapper-\d+\]: process started with pid \[(\d+)", running.log)[1]
    os.kill(int(pid), signal.SIGKILL)
    graph.wait(lambda: re.search(r"bayesian_mapper\]: resumed from", running.log), "it to resume")
    assert running.stop() == 0
    assert running.log.count("process has finished cleanly") == 6


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("map:=absent.yaml", "mrpt_map_server: absent.yaml"),
        ("robot_radius:=-1", "robot_radius must be"),
    ],
)
def test_a_node_that_refuses_to_start_ends_the_launch_with_its_reason(graph, argument, cause):
    status, log = ros2("launch", launch_file("navigate"), argument)
    assert status == 1
    assert re.search(rf"\[ERROR\] \[launch\]: .*{cause}", log)
    assert log.count("process started") == 5, "each node of navigate starts once"
    assert "Traceback" not in log


def test_a_bad_argument_starts_nothing_and_gets_one_line(graph):
    status, log = ros2("launch", launch_file("explore"), "sim:=ture")
    assert status == 1
    assert log.splitlines()[-1].endswith("sim must be true or false, not 'ture'")
    assert "process started" not in log


def test_a_misspelt_argument_gets_a_warning(graph):
    running = launch(graph, "camera_grid", "param_file:=mine.yaml")
    graph.wait(lambda: graph.report("occupancy_grid_transform"))
    assert "'param_file' is no argument; did you mean params_file?" in running.log


def test_ros2_param_describes_changes_and_refuses(graph):
    graph.start("occupancy_grid_transform", {"frame_id": "", "border": "none"})
    placed = graph.listen(OccupancyGrid, "transformed_occupancy_grid", qos.LATCHED)
    grid = OccupancyGrid(data=[0] * 9)
    grid.info.width, grid.info.height, grid.info.resolution = 3, 3, 1.0
    graph.publisher(OccupancyGrid, "occupancy_grid", qos.LATCHED).publish(grid)
    assert set(graph.wait(lambda: placed)[-1].data) == {0}

    def param(verb, *words):
        def answer():
            said = ros2("param", verb, "--no-daemon", "--spin-time", 4, NAME, *words)[1]
            return "Node not found" not in said and said

        return graph.wait(answer, "the node to be discovered")

    specs = {name: spec for name, spec, _ in flatten(NODE.DEFAULTS)}
    described = param("describe", *specs)
    assert all(f"Description: {spec.description}" in described for spec in specs.values())
    assert "border must be one of far, all, none" in param("set", "border", "near")
    assert "read-only" in param("set", "frame_id", "map")
    assert "successful" in param("set", "border", "all")
    graph.wait(lambda: set(placed[-1].data) == {100}, "the walled grid")
