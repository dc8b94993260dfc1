"""An hour's work for every executable, in a few minutes: its memory must stay flat."""

import math
import struct

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import Odometry
from nav_msgs.srv import LoadMap
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_srvs.srv import SetBool, Trigger

from support import messages
from support.mission import Mission, mission_parameters
from support.resources import megabytes
from support.subject import Subject
from support.worlds import room
from wayfield.geometry import Pose2D
from wayfield.ros.messages.headers import time_message
from wayfield.ros.topics import qos
from wayfield.sim import World
from wayfield.sim.rplidar import SimulatedRplidar
from wayfield.sim.serial_device import SerialDevice

pytestmark = pytest.mark.long

# By then the pose histories and the caches are full.
WARM, HOUR = 1200, 3600
SLACK_MB = 2.0


def assert_flat(nodes, work_until):
    work_until(WARM)
    before = {name: megabytes(node.process.pid) for name, node in nodes.items()}
    work_until(HOUR)
    after = {name: megabytes(node.process.pid) for name, node in nodes.items()}
    for name in nodes:
        print(f"{name}: {before[name]:.1f} MB after 20 minutes, {after[name]:.1f} MB after 60")
    assert all(after[name] - before[name] < SLACK_MB for name in nodes)


def test_the_lidar_chain_explores_again_and_again(graph, tmp_path):
    simulator = {"rate": 5, "min_speed_up": 4, "lidar.beams": 240}
    mission = Mission(graph, mission_parameters(tmp_path, **simulator))
    mission.start_all()
    rounds = []

    def work_until(end):
        while mission.now < end:
            graph.wait(lambda: mission.done and not mission.done[-1].data, "a mission to begin")
            graph.wait(lambda: mission.done[-1].data or mission.now >= end, "home", timeout=600)
            if mission.done[-1].data:
                rounds.append(mission.now)
                assert graph.call(Trigger, "/bayesian_mapper/reset").success
                graph.call(SetBool, "/mission_manager/set_mission_state", data=True)

    assert_flat(mission.running, work_until)
    print(f"{len(rounds)} explorations")
    assert len(rounds) >= 10


FED = {
    "mrpt_map_server": ({}, "obstacles"),
    "semantic_depth_fuser": ({"class_names": ["a"]}, "labelled views"),
    "sonar_voxel_mapper": ({"backend": "disk", "resolution": 0.1}, "pings"),
}


@pytest.mark.parametrize("executable", FED)
def test_a_mapper_is_fed_from_a_circling_robot_and_a_server_loads_maps(graph, tmp_path, executable):
    values, counter = FED[executable]
    values = values | {"use_sim_time": True, "pose_source": "topic", "map_path": f"{tmp_path}/v"}
    subject = Subject(graph, executable, values)
    clock, seconds = graph.publisher(Clock, "/robot_2/clock"), iter(range(1, HOUR + 1))

    def work_until(end):
        for second in seconds:
            clock.publish(Clock(clock=time_message(second)))
            for stamp in second - np.arange(4, -1, -1) / 5 if subject.publishers else ():
                pose = (math.sin(stamp / 9), -math.cos(stamp / 9), stamp / 9)
                subject.publishers["odom"].publish(messages.odometry(pose, stamp))
            subject.send_sound(second, but="odom")
            subject.get()
            if executable == "mrpt_map_server" and second % 10 == 0:
                url = str(tmp_path / "room.yaml")
                assert graph.call(LoadMap, f"/{subject.name}/load_map", map_url=url).result == 0
            if second == end:
                return

    assert_flat({executable: subject.node}, work_until)
    least = 1 if executable == "mrpt_map_server" else 0.9 * HOUR
    assert int(graph.report(subject.name)[counter]) >= least


class HastyLidar(SimulatedRplidar):
    """Sends one turn over and over, as fast as a pseudo-terminal takes it."""

    turn = b""

    def _sample(self, now):
        if self.mode is not None and not self.turn:
            self.turn = super()._sample(self._sampled_until + 0.35)
            starts = [at for at in range(0, len(self.turn), 5) if self.turn[at] & 1]
            self.turn = self.turn[starts[1] : starts[2]]
        return self.turn if self.mode else b""


class HastyController(SerialDevice):
    """Reports 20 poses for each second of its own clock, which runs fast."""

    frames = 0

    def _step(self, received, now):
        ticks, self.frames = range(self.frames, self.frames + 4), self.frames + 4
        return b"".join(struct.pack("<Bfff4xQ", 0x40, 1, 2, 0.5, 50 * tick) for tick in ticks)


@pytest.mark.parametrize("executable", ["rplidar_driver", "esp_link"])
def test_a_driver_publishes_an_hours_messages(graph, executable):
    if executable == "rplidar_driver":
        device = HastyLidar(World(room(4, 4)), lambda _: Pose2D(2, 2), "C1")
        kind, topic, rate, values = LaserScan, "scan", 10, {"scan_mode": "Standard"}
    else:
        device, kind, topic, rate, values = HastyController(2_000_000), Odometry, "odom", 20, {}
    published = [0]

    def count(_, info):
        published[0] = info["publication_sequence_number"]

    graph.node.create_subscription(kind, topic, count, qos.NEWEST_SENSOR_IN, raw=True)
    with device:
        values |= {"serial_port": device.port, "serial_baudrate": device.baudrate}
        node = graph.start(executable, values)
        assert_flat(
            {executable: node},
            lambda end: graph.wait(lambda: published[0] >= end * rate, topic, timeout=900),
        )
        node.stop()
