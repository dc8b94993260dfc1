"""What holds for every executable. Starting one is dear, so each start serves several checks."""

import signal
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock

from support import damage
from support.resources import cpu_seconds
from support.subject import SHARED, Subject
from wayfield.bringup.wiring import EXECUTABLES
from wayfield.formats.messages.headers import seconds
from wayfield.ros.messages.headers import time_message
from wayfield.ros.tf.poses import has_tf2

# For each executable: a setting that takes floats, whole numbers for it, and a value out of range.
SETTINGS = {
    "bayesian_mapper": ("max_range", 12, -1),
    "esp_link": ("plan_timeout", 3, -1),
    "global_planner": ("goal_tolerance", 1, -1),
    "lidar_localizer": ("max_range", 12, -1),
    "mission_manager": ("home", [0, 0, 0], [0]),
    "mrpt_map_server": ("rotation", 2, float("inf")),
    "occupancy_grid_transform": ("inflation_params.robot_radius", 1, -1),
    "path_follower": ("max_speed", 1, -1),
    "rplidar_driver": ("scan_frequency", 12, -1),
    "semantic_depth_fuser": ("publish_rate", 1, -1),
    "simulator": ("rate", 5, 0),
    "sonar_voxel_mapper": ("max_range", 12, -1),
}
# So that each has work to do, and its timers see what a bad message has left behind.
BUSY = {
    "bayesian_mapper": {"publish_rate": 50, "update_external_map": True, "max_cells": 10**6},
    "esp_link": {"serial_port": "sim"},
    "occupancy_grid_transform": {"input_layout": "ros", "obstacles.enabled": True},
    "rplidar_driver": {"serial_port": "sim"},
    "sonar_voxel_mapper": {"publish_rate": 20},
}

pytestmark = pytest.mark.parametrize("executable", EXECUTABLES)


def test_it_takes_its_file_and_namespace_outlasts_malformed_messages_and_ends_on_sigint(
    graph, executable
):
    name, whole, _ = SETTINGS[executable]
    misspelt = name[:-2] + name[-1] + name[-2]
    subject = Subject(graph, executable, BUSY.get(executable, {}) | {name: whole, misspelt: 1})
    assert repr(subject.get(name)) == repr([[0.0] * 3 if name == "home" else float(whole)])
    assert f"unknown parameter '{misspelt}' is ignored; did you mean '{name}'?" in subject.node.log

    probe = graph.node
    names = {name for name, _ in probe.get_topic_names_and_types()} - SHARED
    names |= {name for name, _ in probe.get_service_names_and_types_by_node(executable, "/robot_2")}
    assert {name.split("/")[1] for name in names} == {"robot_2"}

    subject.send_damage(sample=10)
    graph.reports.clear()
    report = graph.wait(lambda: graph.report(subject.name), "a report")
    assert any(key.endswith("dropped because") for key in report) == bool(subject.publishers)
    subject.stop(signal.SIGINT)


@pytest.mark.long
def test_it_outlasts_every_fault_of_every_field_of_every_subscription(graph, executable):
    subject = Subject(graph, executable, BUSY.get(executable, {}))
    subject.send_damage()
    subject.stop(signal.SIGINT)


def test_it_idles_under_a_fast_clock_outlasts_a_mad_one_and_ends_on_two_sigints(graph, executable):
    subject = Subject(graph, executable, {"use_sim_time": True, **idle(executable)})
    reports = graph.listen(DiagnosticArray, "/diagnostics")
    clock = graph.publisher(Clock, "/robot_2/clock", 1)
    topic = "tf" if has_tf2() else "odom"

    def reported_since(stamp):
        return reports and stamp <= seconds(reports[-1].header.stamp) < 10**6

    used, began = cpu_seconds(subject.node.process.pid), time.monotonic()
    sending = time.process_time()
    for tick in range(1500):
        clock.publish(Clock(clock=time_message(stamp := 100 + tick / 1000)))
        if tick % 10 == 0 and topic in subject.publishers:
            subject.publishers[topic].publish(damage.sound(topic, stamp))
        time.sleep(max(began + tick / 1000 - time.monotonic(), 0))
    graph.wait(lambda: reported_since(101), "a report on the new time")
    used = cpu_seconds(subject.node.process.pid) - used
    share = used / (time.monotonic() - began)
    print(f"{executable}: {share:.0%} of a core")
    # Against the work of sending the ticks, which a slower machine raises alike.
    assert used < 1.5 * (time.process_time() - sending)

    for path, value in damage.faults(Clock()):
        clock.publish(damage.spoilt(Clock(), path, value))
        subject.send_sound(102.0)
        subject.get()
    ticks = (Clock(clock=time_message(stamp)) for stamp in range(500, 10**6))
    graph.wait(lambda: reported_since(501), "reports", repeat=lambda: clock.publish(next(ticks)))

    subject.node.process.send_signal(signal.SIGINT)
    time.sleep(0.02)
    subject.stop(signal.SIGINT)


def idle(executable):
    """The drivers look for a port that is not there, and the simulator hardly steps."""
    port = {"serial_port": "/nonexistent/port"}
    return {"esp_link": port, "rplidar_driver": port, "simulator": {"min_speed_up": 0.01}}.get(
        executable, {}
    )


@pytest.mark.parametrize("name", ["SIGTERM", pytest.param("SIGHUP", marks=pytest.mark.long)])
def test_it_ends_on(graph, executable, name):
    if signal.getsignal(signal.Signals[name]) is signal.SIG_IGN:
        pytest.skip("under nohup, a node rightly outlives a hang-up")
    node = graph.start(executable, idle(executable) | BUSY.get(executable, {}))
    service = graph.node.create_client(GetParameters, f"/{executable}/get_parameters")
    graph.wait(service.service_is_ready)
    assert node.stop(signal.Signals[name]) == 0


def test_a_value_out_of_range_is_a_one_line_refusal(graph, executable):
    name, _, bad = SETTINGS[executable]
    node = graph.start(executable, {name: bad})
    assert node.refusal().startswith(f"{executable}: {name} ")
    assert len(node.log.splitlines()) == 1
