"""More messages than a node can take, and more cells than the machine can hold."""

import resource

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import OccupancyGrid, Path
from rclpy.serialization import serialize_message

from support import damage, messages
from support.resources import megabytes
from support.subject import Subject
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.runtime.receiver import MAX_PATH_POSES
from wayfield.ros.topics import qos
from wayfield.scans import Scan

TOPIC_POSES = {"pose_source": "topic"}


def far_scan(stamp, reach=19.0):
    """Slow to map, and quick to send."""
    scan = Scan(np.full(10_000, reach), 0.0, 6e-4, 0.1, 30.0, stamp)
    return serialize_message(scan_message(scan, "base_link", 0.1))


def flood_twice(subject, topic, data, count, cause):
    """The first flood fills every queue, and so the second must take no more memory."""
    sizes, dropped = [], 0
    for _ in range(2):
        for _ in range(count):
            subject.publishers[topic].publish(data)

        def has_said_so(before=dropped):
            report = subject.graph.report(subject.name)
            is_new = int(report.get(f"{topic} dropped", 0)) > before
            return is_new and float(report[f"{topic} rate"]) == 0 and report

        dropped = int(subject.graph.wait(has_said_so, "a report of the drops")[f"{topic} dropped"])
        sizes.append(megabytes(subject.node.process.pid, "VmHWM"))
    print(f"{topic}: {dropped} of {2 * count} dropped; peaks of {sizes[0]:.0f}, {sizes[1]:.0f} MB")
    assert f"dropped {topic}: {cause}" in subject.node.log
    assert sizes[1] - sizes[0] < 0.1 * count * len(data) / 2**20


def busy_mapper(graph):
    subject = Subject(graph, "bayesian_mapper", TOPIC_POSES)
    maps, stamp = graph.listen(OccupancyGrid, "/robot_2/map", qos.LATCHED), graph.now()
    pose, scan = messages.odometry((0, 0, 0), stamp), far_scan(stamp)
    graph.wait(
        lambda: maps,
        repeat=lambda: (
            subject.publishers["odom"].publish(pose),
            subject.publishers["scan"].publish(scan),
        ),
    )
    return subject, maps, stamp


def test_a_flood_of_scans_is_counted_and_takes_no_more_memory(graph):
    subject, _, stamp = busy_mapper(graph)
    flood_twice(subject, "scan", far_scan(stamp), 3000, "newer messages overtook them")


# On a crowded machine best effort can lose any of them before they reach the queue.
@pytest.mark.long
def test_it_is_the_oldest_scans_that_a_flood_drops(graph):
    subject, maps, stamp = busy_mapper(graph)
    for data in [far_scan(stamp)] * 500 + [far_scan(stamp, 1.02)] * 50:
        subject.publishers["scan"].publish(data)
    graph.wait(lambda: to_grid(maps[-1]).values_at([(1.02, 0.02)]) == 100, "the newest scans")


def test_a_flood_of_images_without_poses_takes_no_more_memory(graph):
    subject = Subject(graph, "sonar_voxel_mapper", TOPIC_POSES)
    image = damage.sound("sonar/image", graph.now())
    image.height, image.width, image.step = 250, 200, 200
    image.data = (image.data * 400)[:50_000]
    flood_twice(subject, "sonar/image", serialize_message(image), 3000, "no pose")


def test_a_map_that_outgrows_the_memory_is_dropped_by_name_and_mapping_goes_on(graph):
    subject = Subject(graph, "bayesian_mapper", TOPIC_POSES)
    maps, pid = graph.listen(OccupancyGrid, "/robot_2/map", qos.LATCHED), subject.node.process.pid

    def scan_at(x, y):
        subject.publishers["odom"].publish(messages.odometry((x, y, 0), stamp := graph.now()))
        subject.publishers["scan"].publish(damage.sound("scan", stamp))

    graph.wait(lambda: maps, repeat=lambda: scan_at(0, 0))
    resource.prlimit(pid, resource.RLIMIT_AS, (int(megabytes(pid, "VmSize") + 200) << 20,) * 2)
    refusal = "dropped scan: there is not enough memory"
    graph.wait(lambda: refusal in subject.node.log, refusal, repeat=lambda: scan_at(480, 480))
    graph.wait(lambda: maps[-1].info.width > 120, "a wider map", repeat=lambda: scan_at(3, 0))


@pytest.mark.long
def test_a_plan_of_too_many_poses_is_refused_by_name(graph):
    subject = Subject(graph, "path_follower", TOPIC_POSES)
    plan = serialize_message(Path(poses=[messages.goal(0, 0)] * (MAX_PATH_POSES + 1)))
    subject.publishers["plan"].publish(plan)
    graph.wait(lambda: "it has 100,001 poses; the limit is 100,000" in subject.node.log)
