import math

import pytest

pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")

import tf2_ros
from rclpy.time import Time


def test_tf2s_own_listener_finds_the_simulated_camera_in_the_map(graph):
    scene = {"sensor": "depth", "start": [0.25, -0.25, 0.0], "depth.spin_views": 0}
    graph.start("simulator", scene | {"odom_origin": [3.0, -2.0, math.pi / 2]})
    # Both fixed frames must reach a listener that comes late.
    graph.wait(lambda: graph.report("simulator"))
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, graph.node)
    graph.wait(lambda: buffer.can_transform("map", "camera_optical_frame", Time()))

    def position(parent, child):
        found = buffer.lookup_transform(parent, child, Time()).transform.translation
        return found.x, found.y, found.z

    assert position("odom", "base_link") == pytest.approx((1.75, 2.75, 0.0))
    assert position("map", "camera_optical_frame") == pytest.approx((0.25, -0.25, 0.88))
    listener.unregister()
