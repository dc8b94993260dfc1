import math
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid, Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Empty

from support import messages
from wayfield.formats.messages.headers import seconds
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.topics import qos

COUNTED = Grid(np.arange(1, 13).reshape(3, 4), 0.5, Pose2D(1, -1))
UNINFLATED = {
    "inflation_params.inflation_radius_cells": 0,
    "inflation_params.inflation_falloff_radius_cells": 0,
}


def start(graph, parameters, profile=qos.LATCHED):
    node = graph.start("occupancy_grid_transform", parameters)
    grids = graph.publisher(
        OccupancyGrid, "occupancy_grid", profile, subscribers=1 + (profile is qos.LATCHED)
    )
    return node, grids, graph.listen(OccupancyGrid, "transformed_occupancy_grid", qos.LATCHED)


def test_a_cameras_grid_waits_for_its_pose_and_is_reordered_walled_and_placed(graph):
    node, grids, out = start(graph, UNINFLATED)
    grids.publish(messages.grid(COUNTED, 50.25, "base_link"))
    graph.wait(lambda: "no pose of 'base_link' in 'odom'" in node.log, "both frames in the log")
    graph.spin(2.5)
    poses = graph.publisher(Odometry, "odom")
    [result] = graph.wait(
        lambda: out, repeat=lambda: poses.publish(messages.odometry((3, 4, math.pi / 2), 50.25))
    )
    assert list(result.data) == [100, 100, 100, 3, 7, 100, 2, 6, 100, 100, 100, 100]
    assert (result.info.width, result.header.frame_id, seconds(result.header.stamp)) == (
        3,
        "odom",
        50.25,
    )
    assert to_grid(result).origin == pytest.approx((4, 5, math.pi / 2))


@pytest.mark.parametrize("profile", [qos.LATCHED, qos.NEWEST], ids=["latched", "volatile"])
def test_each_grid_is_heard_once_whatever_its_stamp_and_publisher(graph, profile):
    _, grids, out = start(graph, {}, profile)
    graph.spin(1.0)
    for count in (1, 2, 3):
        grids.publish(messages.grid(COUNTED))
        graph.wait(lambda count=count: len(out) >= count, f"grid {count}")
        graph.spin(0.3)
    assert len(out) == 3


def test_malformed_grids_are_dropped_by_name_and_the_next_is_served(graph):
    node, grids, out = start(graph, {"frame_id": ""})
    short, flat, nan = (messages.grid(COUNTED, frame="map") for _ in range(3))
    short.info.width, flat.info.resolution, nan.info.resolution = 5, 0.0, math.nan
    for message, cause in (
        (short, "holds 12 cells, but its size is 5 × 3"),
        (flat, "not 0"),
        (nan, "not nan"),
    ):
        grids.publish(message)
        graph.wait(
            lambda c=cause: (
                c
                in graph.report("occupancy_grid_transform").get(
                    "occupancy_grid dropped because", ""
                )
            )
        )
    assert "dropped occupancy_grid: its data holds 12 cells" in node.log
    assert not out
    grids.publish(messages.grid(COUNTED, frame="map"))
    assert graph.wait(lambda: out)[0].header.frame_id == "map"


def test_a_changed_setting_republishes_the_last_grid_or_is_refused(graph):
    _, grids, out = start(graph, {"input_layout": "ros", "border": "none", **UNINFLATED})
    grids.publish(messages.grid(replace(COUNTED, cells=[[100, 0, 0]])))
    assert list(graph.wait(lambda: out)[0].data) == [100, 0, 0]

    def change(name, value):
        parameters = [Parameter(f"inflation_params.{name}", value=value).to_parameter_msg()]
        return graph.call(
            SetParameters, "/occupancy_grid_transform/set_parameters", parameters=parameters
        ).results[0]

    assert "must not exceed" in change("inflation_radius_cells", 1).reason
    assert change("falloff_distance", 1).successful
    graph.wait(lambda: list(out[-1].data) == [100, 90, 81], "the wider inflation")

    beats = graph.publisher(Empty, "occupancy_grid/heartbeat")
    graph.spin(0.5, repeat=lambda: beats.publish(Empty()))
    graph.spin(2.5)
    assert change("falloff_distance", 2).successful
    graph.spin(0.5)
    assert len(out) == 2, "a dead source's grid is no news"
