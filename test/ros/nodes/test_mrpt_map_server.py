import math
import os

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid
from nav_msgs.srv import GetMap, LoadMap
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import PointCloud2

from support.map_files import YAML, mrpt_bytes, write_map
from wayfield.ros.topics import qos


def served(graph):
    return graph.call(GetMap, "/mrpt_map_server/map").map


def load(graph, url):
    return graph.call(LoadMap, "/mrpt_map_server/load_map", map_url=str(url))


def test_a_late_subscriber_gets_the_placed_map_and_its_obstacles(graph, tmp_path):
    placement = {"rotation": math.pi / 2, "offset_x": -1, "offset_y": 0.5, "frame_id": "site"}
    graph.start("mrpt_map_server", {"map_file": str(write_map(tmp_path)), **placement})
    answer = served(graph)
    maps = graph.listen(OccupancyGrid, "map", qos.LATCHED)
    clouds = graph.listen(PointCloud2, "obstacles", qos.LATCHED)
    graph.wait(lambda: maps and clouds, "the latched messages")

    info, origin = maps[0].info, maps[0].info.origin
    assert maps == [answer]
    assert (info.width, info.height, list(answer.data)) == (2, 3, [100, 0, -1, 0, 0, 100])
    assert (origin.position.x, origin.position.y, origin.orientation.w) == pytest.approx(
        (-3.35, -1, 1)
    )
    assert answer.header.frame_id == clouds[0].header.frame_id == "site"
    points = sorted(np.frombuffer(clouds[0].data, "<f4").reshape(-1, 3).tolist())
    assert np.allclose(points, [(-3.325, -0.975, 0), (-3.275, -0.875, 0)])

    shift = Parameter("offset_y", value=2.5).to_parameter_msg()
    graph.call(SetParameters, "/mrpt_map_server/set_parameters", parameters=[shift])
    graph.wait(lambda: len(maps) == 2, "the shifted map")
    assert maps[1].info.origin.position.y == pytest.approx(1.0)


def test_a_failed_load_keeps_the_old_map_and_says_why(graph, tmp_path):
    node = graph.start("mrpt_map_server")
    assert served(graph).info.width == 0
    good = tmp_path / "año 1.gridmap"
    good.write_bytes(mrpt_bytes(np.int8([[5, 0, 9]])))
    first = load(graph, good.as_uri())
    assert (first.result, list(first.map.data)) == (LoadMap.Response.RESULT_SUCCESS, [0, -1, 0])

    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "cut.gridmap").write_bytes(good.read_bytes()[:-20])
    (tmp_path / "imageless.yaml").write_text(YAML)
    (tmp_path / "nan.yaml").write_text(YAML.replace("0.0]", "-nan]"))
    (tmp_path / "private.yaml").write_text("password: [hunter2")
    for url, result, cause in (
        (tmp_path / "gone.yaml", "MAP_DOES_NOT_EXIST", "gone.yaml: No such file"),
        ("", "MAP_DOES_NOT_EXIST", "it is empty"),
        ("package://no_such_package/a.yaml", "MAP_DOES_NOT_EXIST", "no such package"),
        ("other://a.yaml", "INVALID_MAP_DATA", "is named by a path"),
        (tmp_path / "pipe", "INVALID_MAP_DATA", "a pipe"),
        (tmp_path / "cut.gridmap", "INVALID_MAP_DATA", "truncated"),
        (tmp_path / "imageless.yaml", "INVALID_MAP_DATA", "map.pgm: No such file"),
        (tmp_path / "nan.yaml", "INVALID_MAP_METADATA", "yaw is -nan"),
        (tmp_path / "private.yaml", "INVALID_MAP_METADATA", "it is no map"),
    ):
        assert load(graph, url).result == getattr(LoadMap.Response, f"RESULT_{result}"), url
        assert cause in node.log.splitlines()[-1]
        assert served(graph) == first.map
    assert "hunter2" not in node.log
    assert load(graph, write_map(tmp_path)).map.info.height == 2


def test_a_map_file_that_does_not_load_is_a_one_line_refusal(graph, tmp_path):
    node = graph.start("mrpt_map_server", {"map_file": str(tmp_path / "gone.gridmap")})
    assert "gone.gridmap: No such file" in node.refusal()
