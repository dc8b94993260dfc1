import json
import math
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
import yaml

from support.worlds import box_scan
from wayfield.bringup.checkup import Arrival, Checkup, Observations, Topic
from wayfield.bringup.use import shipped_parameters
from wayfield.geometry import Transform


def topic(name, frame, period=0.1, age=0.05, **more):
    arrivals = [Arrival(100 + n * period, 100 + n * period + age) for n in range(20)]
    return Topic(name, arrivals=arrivals, frame=frame, **more)


def heard(**changes):
    sound = Observations(topic("/scan", "laser"), topic("/odom", "odom"), "/cmd_vel", [box_scan()])
    on_tf = {"has_tf2": True, "odometry_on_tf": True, "mount": Transform.from_euler(0.1, roll=3)}
    return replace(sound, **{"command_types": ["TwistStamped"]} | on_tf | changes)


def with_post(metres):
    return [replace(box_scan(), ranges=np.where(abs(np.arange(720) - 540) < 10, metres, 2.0))]


def test_a_sound_robot_gets_a_file_that_the_launch_takes(tmp_path):
    checkup = Checkup(heard(), 0.3)
    (tmp_path / "robot.yaml").write_text(checkup.parameter_file())
    follower = shipped_parameters("explore", params_file=tmp_path / "robot.yaml")["path_follower"]
    assert not checkup.has_problems
    assert (follower["robot_radius"], follower["stamped"]) == (0.3, True)
    assert "at 10.0 Hz" in checkup.parameter_file()
    assert "0.100 m ahead and 0.000 m left of 'base_link', turned by 0°, upside down" in str(
        checkup.findings
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scan": Topic("/scan")}, "Nothing publishes it"),
        ({"scan": Topic("/scan", others=["/lidar/scan"])}, "Remap it to /lidar/scan"),
        ({"scan": Topic("/scan", ["PointCloud2"])}, "It carries PointCloud2"),
        ({"scan": topic("/scan", "laser", period=1)}, "would keep stopping"),
        ({"scan": topic("/scan", "laser", period=0)}, "stamps do not advance"),
        ({"scan": topic("/scan", "laser", age=-2)}, "are 2 s ahead of the clock"),
        ({"odom": topic("/odom", "odom", age=2e9)}, "nothing publishes the clock"),
        ({"odom": Topic("/odom"), "odometry_on_tf": False}, "No Odometry came on /odom"),
        ({"mount": None}, "TF does not place 'laser'"),
        ({"command_types": []}, "Nothing listens to /cmd_vel"),
        ({"commands_must_be_latched": True}, "transient local"),
    ],
)
def test_each_problem_is_named_once(changes, words):
    [problem] = [text for is_problem, text in Checkup(heard(**changes), 0.2).findings if is_problem]
    assert words in problem


def test_a_post_beyond_the_filters_reach_becomes_a_blind_sector():
    assert "scan_filter.blind_sectors" not in Checkup(heard(scans=with_post(0.15)), 0.2).shared
    sector = Checkup(heard(scans=with_post(0.3)), 0.2).shared["scan_filter.blind_sectors"]
    assert sector == pytest.approx([math.radians(85), math.radians(95)], abs=0.002)


def test_odometry_on_a_topic_alone_takes_the_mount_along_and_odd_frames_stay_text():
    changes = {"odometry_on_tf": False, "base_frame": "1e3", "scan": topic("/scan", "a\nb: c")}
    shared = yaml.safe_load(Checkup(heard(**changes), 0.2).parameter_file())["/**"]
    assert shared["ros__parameters"] == {
        "robot_radius": 0.2,
        "pose_source": "topic",
        "sensor_mount": [0.1, 0, 0, 3, 0, 0],
        "base_frame": "1e3",
    }


def test_it_listens_to_the_simulated_robot_and_never_drives(graph):
    graph.start("simulator", {"profile": "turtlebot", "stamped": True}, namespace="/sim")
    graph.wait(lambda: graph.report("sim/simulator"))
    command = [sys.executable, "-m", "wayfield", "check", "--namespace", "sim", "--json"]
    check, publishers = graph.spawn([*command, "--seconds", "2"], graph.folder / "check.log"), []
    check.expected_status = None
    while check.process.poll() is None:
        publishers.append(graph.node.count_publishers("/sim/cmd_vel"))
        time.sleep(0.05)
    check.expected_status, facts = check.process.returncode, json.loads(check.log)
    found = " ".join(facts["findings"])
    assert "/sim/scan at 7.1 Hz, in the frame 'laser'" in found
    assert "takes TwistStamped on /sim/cmd_vel" in found
    assert "use_sim_time: true" in facts["parameter_file"]
    assert all("mount is unknown" in problem for problem in facts["problems"])
    assert not any(publishers)


@pytest.mark.parametrize(("lead", "age"), [(0, 0), (5, -5)])
def test_a_message_that_overtakes_its_tick_of_simulated_time_is_not_ahead(graph, lead, age):
    from rosgraph_msgs.msg import Clock

    from support import messages
    from wayfield.ros.listening import Listener

    node = Listener(context=graph.context)
    for second in range(10, 15):
        node._on_odometry(messages.odometry((0, 0, 0), second + lead))
        tick = Clock()
        tick.clock.sec = second
        node._on_clock(tick)
    assert [one.heard_at - one.stamp for one in node.heard.odom.arrivals] == [age] * 4
    node.destroy_node()
