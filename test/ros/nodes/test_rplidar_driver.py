import itertools
import math
import os
import shutil
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from support.rplidar import room, wall_gaps
from wayfield.devices.clock import lead_over_monotonic
from wayfield.geometry import Pose2D
from wayfield.sim.rplidar import BANNER, SimulatedRplidar

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Empty

from wayfield.formats.messages.headers import seconds

CONFIG = Path(__file__).parents[3] / "config"
HALL = (-40, 40, -40, 40)


@pytest.fixture
def plug():
    with ExitStack() as stack:
        yield lambda model="C1", world=None, pose=lambda _: Pose2D(): stack.enter_context(
            SimulatedRplidar(world or room(), pose, model)
        )


def start(graph, lidar, **parameters):
    given = {"serial_port": lidar.port, "serial_baudrate": lidar.baudrate} | parameters
    return graph.start("rplidar_driver", given), graph.listen(LaserScan, "scan")


def fresh(graph, scans, count=1):
    """The next scans that were wholly taken from now on."""
    since = graph.now()

    def later():
        return [scan for scan in scans if seconds(scan.header.stamp) - scan.scan_time > since]

    graph.wait(lambda: len(later()) >= count, "scans")
    return later()[:count]


def bearings(scan):
    return scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))


def says(graph, words):
    graph.wait(lambda: words in graph.report("rplidar_driver").get("message", ""), words)
    return graph.report("rplidar_driver")["message"]


def test_four_faults_get_four_messages_with_remedies_and_then_it_scans(graph, plug, tmp_path):
    lidar, port = plug(), tmp_path / "rplidar"
    # Root may open any file, unless it gives that right up.
    humble = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if humble and not shutil.which("setpriv"):
        pytest.skip("as root, this needs setpriv")
    command = [sys.executable, "-m", "wayfield.ros", "rplidar_driver", "--ros-args"]
    graph.spawn([*humble, *command, "-p", f"serial_port:={port}"], tmp_path / "driver.log")
    scans = graph.listen(LaserScan, "scan")
    assert "plug the device in" in says(graph, f"{port} does not exist")

    lidar.silent = True
    Path(lidar.port).chmod(0)
    port.symlink_to(lidar.port)
    assert "dialout" in says(graph, "no permission")
    Path(lidar.port).chmod(0o600)
    assert "power and cable" in says(graph, "is silent")
    lidar.baudrate, lidar.silent = 256000, False
    assert "set serial_baudrate to 256000" in says(graph, "talks at 256000 baud, not 460800")
    lidar.baudrate = 460800
    fresh(graph, scans)
    says(graph, "ok")


def test_a_baud_rate_of_zero_finds_it_and_the_diagnostics_name_the_device(graph, plug):
    start(graph, plug("S2"), serial_baudrate=0, scan_mode="")
    graph.wait(lambda: 9 <= float(graph.report("rplidar_driver").get("scan rate", 0)) <= 11)
    expected = {"model": "S2M1", "firmware": "1.01", "baud rate": "1000000", "lost bytes": "0"}
    assert expected.items() <= graph.report("rplidar_driver").items()


def test_it_starts_at_the_first_try_behind_a_banner_and_an_earlier_runs_stream(graph, plug):
    lidar = plug()
    lidar.chatter = BANNER
    first, scans = start(graph, lidar)
    fresh(graph, scans)
    first.kill()
    assert lidar.mode
    lidar.requests.clear()
    second, scans = start(graph, lidar)
    fresh(graph, scans)
    assert [command for command, _ in lidar.requests].count(0x50) == 1
    assert "WARN" not in first.log + second.log


def test_unplugging_and_silence_are_noticed_within_two_seconds_and_scans_resume(graph, plug):
    node, scans = start(graph, lidar := plug())
    for fail, mend, words in (
        (lidar.unplug, lidar.plug_in, "was disconnected"),
        (lambda: setattr(lidar, "silent", 1), lambda: setattr(lidar, "silent", 0), "has stopped"),
    ):
        fresh(graph, scans)
        fail()
        # Counted in turns of the test's own loop, which a busy machine delays like the node's.
        tenths = itertools.count()
        graph.wait(lambda words=words: words in node.log, words, repeat=tenths.__next__, period=0.1)
        assert next(tenths) <= 20
        mend()
    [scan] = fresh(graph, scans)
    assert wall_gaps(bearings(scan), np.array(scan.ranges)).max() < 0.05


def test_bad_health_is_cured_by_one_reset(graph, plug):
    lidar = plug()
    lidar.bad_resets = 1
    node, scans = start(graph, lidar)
    fresh(graph, scans)
    assert [command for command, _ in lidar.requests].count(0x40) == 1
    assert "WARN" not in node.log


@pytest.mark.parametrize(
    ("mount", "expected"), [({}, 150), ({"flip_x_axis": True}, -30), ({"inverted": True}, -150)]
)
def test_a_target_at_30_degrees_lies_where_rplidar_ros_puts_it(graph, plug, mount, expected):
    # The device counts clockwise from -x, so its 30° looks at this post.
    post = room(HALL, [(-3.5, -3.4, 1.95, 2.05)])
    [scan] = fresh(graph, start(graph, plug(world=post), **mount)[1])
    seen = np.isfinite(scan.ranges)
    assert np.degrees(bearings(scan)[seen]).mean() == pytest.approx(expected, abs=0.6)
    assert np.array(scan.ranges)[seen] == pytest.approx(3.96, abs=0.05)
    assert list(scan.intensities) == (47 * seen).tolist()
    assert (scan.time_increment > 0) == ("inverted" in mount)
    assert (scan.header.frame_id, scan.range_max) == ("laser", 12)


def test_turns_of_any_length_give_one_count_and_a_consistent_angle_max(graph, plug):
    _, scans = start(graph, lidar := plug())
    for samples in (200, 459, 461, 0):
        lidar.frequency = 5000 / (samples or 500)
        lidar.world = room() if samples else room(HALL)
        scan = fresh(graph, scans, 2)[1]
        assert len(scan.ranges) == len(scan.intensities) == 720
        assert np.isfinite(scan.ranges).sum() == (720 if samples else 0)
        last = np.float32(scan.angle_min) + np.float32(719) * np.float32(scan.angle_increment)
        assert scan.angle_max == last
        assert scan.scan_time == pytest.approx(1 / lidar.frequency, rel=0.05)


@pytest.mark.parametrize(("model", "flip"), [("C1", False), ("A3", True)])
def test_walls_are_straight_while_the_robot_turns_at_one_radian_a_second(graph, plug, model, flip):
    square, began = (-2, 2, -2, 2), time.monotonic()
    lidar = plug(model, room(square), lambda moment: Pose2D(yaw=moment - began))
    began_in_ros = began + lead_over_monotonic(graph.now)
    _, scans = start(graph, lidar, flip_x_axis=flip, scan_mode="" if flip else "Standard")
    fresh(graph, scans, 10)
    for scan in fresh(graph, scans, 5):
        times = seconds(scan.header.stamp) + scan.time_increment * np.arange(len(scan.ranges))
        seen, ranges = np.isfinite(scan.ranges), np.array(scan.ranges)
        world = bearings(scan) + math.pi * flip
        assert seen.mean() > 0.97
        assert wall_gaps((world + times - began_in_ros)[seen], ranges[seen], square).max() < 0.04
        unskewed = world + times[0] - began_in_ros
        assert wall_gaps(unskewed[seen], ranges[seen], square).max() > 0.1


def motor_probe(lidar, tmp_path):
    """The port to use, and a function that tells whether the motor runs."""
    if lidar.model.motor != "dtr":
        return lidar.port, lambda: lidar.turning
    # A pseudo-terminal has no DTR line, but pyserial's spy logs what is done to it.
    log = tmp_path / "spy.log"

    def turning():
        return log.read_text().rpartition(" DTR ")[2].split()[0] == "inactive"

    return f"spy://{lidar.port}?file={log}", turning


@pytest.mark.parametrize(
    ("model", "signals"),
    [
        ("C1", [signal.SIGINT]),
        ("A1", [signal.SIGTERM]),
        ("A2M8", [signal.SIGINT, signal.SIGINT]),
        ("S2", [signal.SIGTERM]),
    ],
)
def test_the_service_and_a_signal_each_stop_the_motor(graph, plug, tmp_path, model, signals):
    lidar = plug(model)
    port, turning = motor_probe(lidar, tmp_path)
    node, scans = start(graph, lidar, serial_port=port)
    fresh(graph, scans)
    assert turning()
    graph.call(Empty, "stop_motor")
    graph.wait(lambda: not turning() and not lidar.mode, "the motor to stop")
    graph.call(Empty, "start_motor")
    fresh(graph, scans)
    assert turning()
    assert node.stop(*signals) == 0
    graph.wait(lambda: not turning() and not lidar.mode, "the motor to stop")


def test_auto_standby_runs_the_motor_only_for_a_subscriber(graph, plug):
    lidar = plug()
    parameters = {"serial_port": lidar.port, "auto_standby": True, "topic_name": "front"}
    graph.start("rplidar_driver", parameters)
    graph.wait(lambda: "model" in graph.report("rplidar_driver"))
    assert 0x20 not in [command for command, _ in lidar.requests]
    scans = []
    subscription = graph.node.create_subscription(LaserScan, "front", lambda s: scans.append(s), 10)
    fresh(graph, scans)
    graph.node.destroy_subscription(subscription)
    graph.wait(lambda: not lidar.turning, "the motor to stop")


def test_the_parameter_files_scan_with_no_hardware(graph):
    files = [CONFIG / "rplidar.yaml", CONFIG / "rplidar_sim.yaml"]
    node = graph.start("rplidar_driver", {"max_points": 100}, files=files, namespace="/sim")
    [scan] = fresh(graph, graph.listen(LaserScan, "/sim/scan"))
    assert len(scan.ranges) == 100
    assert np.isfinite(scan.ranges).mean() > 0.9
    assert "WARN" not in node.log


@pytest.mark.parametrize(("name", "value"), [("channel_type", "udp"), ("topic_name", "a b")])
def test_what_cannot_work_is_refused_by_name(graph, name, value):
    refusal = graph.start("rplidar_driver", {name: value, "serial_port": "sim"}).refusal()
    assert name in refusal
    assert repr(value) in refusal
