import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid

from wayfield.bringup.package_files import config_file
from wayfield.ros.topics import qos


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_named_nodes_run_wired_with_later_files_winning(graph, tmp_path, encoding):
    mine = tmp_path / "mine.yaml"
    mine.write_text(
        "bayesian_mapper:\r\n  ros__parameters: {size_x: 300, size_y: 200}\r\n"
        "mission_manager:\r\n  ros__parameters: {home: [0, 0, 1.5], autostart: false}\r\n"
        "esp_link:\r\n  ros__parameters: {serial_port: sim}\r\n"
        "global_planer:\r\n  ros__parameters: {smooth: false}\r\n",
        encoding,
    )
    files = [config_file("explore.yaml"), config_file("explore_sim.yaml"), mine]
    process = graph.spawn([sys.executable, "-m", "wayfield", "run", *files], tmp_path / "run.log")
    costmaps = graph.listen(OccupancyGrid, "/sim/costmap", qos.LATCHED)
    costmap = graph.wait(lambda: costmaps)[-1]
    assert (costmap.info.width, costmap.info.height, 99 in costmap.data) == (300, 200, True)
    assert process.stop() == 0
    assert "did you mean global_planner?" in process.log
    assert "esp_link is not run" in process.log
    assert "esp_link]" not in process.log


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{}", "names no node"),
        ("global_planner: {smooth: false}", "ros__parameters"),
        (
            "global_planner: {ros__parameters: {cost_weight: -1}}",
            "global_planner: cost_weight must be",
        ),
        ("global_planner: {ros__parameters: {smooth: [1, a]}}", "smooth cannot be"),
        ("/a/simulator: {ros__parameters: {}}\n/b/simulator: {ros__parameters: {}}", "--namespace"),
    ],
)
def test_a_bad_file_gets_one_line(wayfield, graph, tmp_path, text, cause):
    (path := tmp_path / "bad.yaml").write_text(text)
    assert cause in wayfield("run", path).refusal
