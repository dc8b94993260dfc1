import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

from wayfield.ros.runtime import executor as executor_module
from wayfield.ros.runtime.executor import Executor


@pytest.fixture
def node(graph, monkeypatch):
    """On an executor that never gives rclpy a round unasked."""
    monkeypatch.setattr(executor_module, "_EVENT_PERIOD", 1e6)
    executor, node = Executor(graph.context), rclpy.create_node("subject", context=graph.context)
    executor.add_node(node)
    executor.run_ready(0)
    yield node
    node.destroy_node()
    executor.shutdown()


def run_until(graph, node, condition, also=lambda: None):
    return graph.wait(condition, repeat=lambda: (also(), node.executor.run_ready(0)), period=0.005)


def test_a_subscription_is_served_from_its_creation_until_it_is_destroyed(graph, node):
    heard, words = [], graph.node.create_publisher(String, "words", 1)
    subscription = node.create_subscription(String, "words", lambda m: heard.append(m.data), 1)
    run_until(graph, node, lambda: heard, lambda: words.publish(String(data="first")))
    words.publish(String(data="second"))
    node.destroy_subscription(subscription)
    node.executor.run_ready(0.05)
    assert set(heard) == {"first"}


def test_a_timer_that_another_has_just_cancelled_does_not_run(node):
    calls = []
    node.create_timer(0.001, lambda: (calls.append("first"), second.cancel()))
    second = node.create_timer(0.001, lambda: calls.append("second"))
    time.sleep(0.005)
    node.executor.run_ready(0)
    assert calls == ["first"]


def test_a_guard_condition_runs_once_for_each_wake(node):
    calls = []
    node.create_guard_condition(lambda: calls.append(1)).trigger()
    for _ in range(3):
        node.executor.run_ready(0)
    assert calls == [1]


def test_a_service_and_its_client_are_served(graph, node):
    node.create_service(Trigger, "ask", lambda *_: Trigger.Response(message="answer"))
    client = node.create_client(Trigger, "ask")
    graph.wait(client.service_is_ready)
    future, done = client.call_async(Trigger.Request()), []
    future.add_done_callback(done.append)
    run_until(graph, node, lambda: done)
    assert future.result().message == "answer"


def test_a_task_goes_on_when_a_callback_completes_its_future(graph, node):
    future = Future()

    async def outcome():
        return await future

    task = node.executor.create_task(outcome)
    node.executor.run_ready(0)
    assert not task.done()
    node.create_guard_condition(lambda: future.set_result(5)).trigger()
    run_until(graph, node, task.done)
    assert task.result() == 5


def test_a_failure_in_a_task_is_raised(node):
    node.executor.create_task(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        node.executor.run_ready(0)
