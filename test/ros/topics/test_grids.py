"""Grids between the nodes of one process."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid

from support import messages
from wayfield.grid import Grid
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.ros.topics.grids import GridPublisher, GridSubscriber
from wayfield.settings import Settings


class Bare(WayfieldNode):
    DEFAULTS = Settings()


@pytest.fixture
def node(graph):
    graph.executor.add_node(node := Bare(context=graph.context))
    yield node
    graph.executor.remove_node(node)
    node.destroy_node()


def filled(value):
    return Grid(np.full((2, 3), value, dtype=np.int8), 0.05)


def listen(node):
    heard = []
    GridSubscriber(node, "grid", lambda grid, head: heard.append((grid, head.frame_id)))
    return heard


def test_subscribers_share_the_publishers_cells_also_when_they_come_late(graph, node):
    publisher, early, grid = GridPublisher(node, "grid", live=False), listen(node), filled(1)
    publisher.publish(grid, header("/map", 1.0))
    late = listen(node)
    graph.wait(lambda: early and late)
    assert early == late == [(grid, "map")]
    assert np.shares_memory(late[0][0].cells, grid.cells)
    assert not late[0][0].cells.flags.writeable


def test_a_subscriber_on_dds_gets_the_newest_grid_and_no_node_gets_one_twice(graph, node):
    publisher, heard = GridPublisher(node, "grid", live=False), listen(node)
    for value in (1, 2):
        publisher.publish(filled(value), header("map", 1.0))
        graph.wait(lambda count=value: len(heard) == count)
    outside = graph.listen(OccupancyGrid, "grid", qos.LATCHED)
    graph.wait(lambda: outside)
    publisher.publish(filled(3), header("map", 1.0))
    graph.wait(lambda: len(outside) == 2)
    graph.spin(0.1)
    assert [message.data[0] for message in outside] == [2, 3]
    assert [grid for grid, _ in heard] == [filled(1), filled(2), filled(3)]


def test_a_publisher_on_dds_is_heard_beside_one_in_the_process(graph, node):
    publisher, heard = GridPublisher(node, "grid", live=False), listen(node)
    publisher.publish(filled(1), header("map", 1.0))
    graph.wait(lambda: heard)
    graph.publisher(OccupancyGrid, "grid", qos.LATCHED).publish(messages.grid(filled(2)))
    graph.wait(lambda: len(heard) == 2)
    assert heard[1] == (filled(2), "odom")
