"""Each undocumented use of rclpy still does what Wayfield relies on."""

import re
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

import wayfield
from wayfield.ros.messages.headers import time_message
from wayfield.ros.runtime import rclpy_internals


@pytest.fixture
def node(graph):
    arguments = ["--ros-args", "-p", "undeclared:=1.5", "-p", "use_sim_time:=true"]
    node = rclpy.create_node("subject", context=graph.context, cli_args=arguments)
    graph.executor.add_node(node)
    yield node
    graph.executor.remove_node(node)
    node.destroy_node()


def test_parameters_are_seen_before_they_are_declared(node):
    assert rclpy_internals.given_parameters(node) == {"undeclared": 1.5, "use_sim_time": True}


def test_the_clock_subscription_can_be_taken_over(graph, node):
    (subscription,), heard = node.subscriptions, []
    set_time = rclpy_internals.callback_of(subscription)
    rclpy_internals.deliver_bytes(subscription, lambda data, info: heard.append(data))
    clock = graph.publisher(Clock, "/clock")
    graph.wait(lambda: heard, repeat=lambda: clock.publish(Clock(clock=time_message(7.0))))
    assert node.get_clock().now().nanoseconds == 0
    set_time(deserialize_message(heard[0], Clock))
    assert node.get_clock().now().nanoseconds == 7_000_000_000


def test_a_parameter_service_can_be_wrapped(graph, node):
    (service,) = (s for s in node.services if s.srv_name.endswith("list_parameters"))
    serve = rclpy_internals.callback_of(service)

    def answer(request, response):
        response = serve(request, response)
        response.result.names.append("added")
        return response

    rclpy_internals.replace_callback(service, answer)
    names = graph.call(ListParameters, "subject/list_parameters").result.names
    assert {"use_sim_time", "added"} <= set(names)


def test_a_hidden_subscription_keeps_its_messages_until_they_are_taken(graph, node):
    called, seen = [], graph.listen(String, "words")
    subscription = node.create_subscription(String, "words", lambda m: called.append(m), 10)
    rclpy_internals.hide_from_executor(subscription)
    graph.publisher(String, "words", subscribers=2).publish(String(data="kept"))
    graph.wait(lambda: seen)
    graph.spin(0.2)
    data, _ = graph.wait(lambda: rclpy_internals.take(subscription))
    assert deserialize_message(data, String).data == "kept"
    assert rclpy_internals.take(subscription) is None
    assert not called


def test_ignored_events_are_not_reported(graph, node, capfd):
    best_effort = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    rclpy_internals.ignore_events(node.create_publisher(String, "ignored", best_effort))
    node.create_publisher(String, "reported", best_effort)
    log = []

    def reported(topic):
        log.append(capfd.readouterr().err)
        return re.search(f"New subscription discovered on topic '/?{topic}'", "".join(log))

    graph.listen(String, "ignored")
    graph.listen(String, "reported")
    graph.wait(lambda: reported("reported"))
    graph.spin(0.2)
    assert not reported("ignored")


def test_no_other_file_reaches_into_rclpy():
    private = re.compile(
        r"\b(node|subscription|service|publisher)\.(_\w|handle\b|callback\b|callback_group|raw\b)"
        r"|\.event_handlers\b(?! import)|_rclpy|rclpy\.impl"
    )
    files = (Path(wayfield.__file__).parent / "ros").rglob("*.py")
    assert [f.name for f in files if private.search(f.read_text("utf-8"))] == ["rclpy_internals.py"]
