"""`scan`, for SLAM and the localiser: each one filtered, on its mount, and with its odometry."""

from collections.abc import Callable
from typing import Any

from sensor_msgs.msg import LaserScan

from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.scans import to_scan
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.pose_queue import PoseQueue
from wayfield.ros.tf.poses import Poses
from wayfield.ros.topics import qos
from wayfield.scans import Scan, ScanFilter
from wayfield.scans.mounted import MountedScan


def mounted(
    scan: Scan, frame: str, mount: Transform, poses: Poses, scan_filter: ScanFilter
) -> tuple[MountedScan, Pose2D]:
    """A retimed scan of the lidar `frame`, and the robot's odometry at its stamp.

    A `PoseError` comes before the filter has learnt anything from the scan.
    """
    odom, base = poses.odom_frame, poses.base_frame
    first = poses.between(odom, base, scan.stamp).planar()
    last = poses.between(odom, base, scan.last_stamp).planar() if scan.time_increment else first
    sweep = Pose2D() if last == first else first.inverse() @ last
    return MountedScan(scan_filter.apply(scan, mount, first, frame), mount, sweep), first


class MountedScans:
    """Hands each scan to `on_scan` in order, as soon as odometry has reached its last beam."""

    def __init__(
        self,
        node: WayfieldNode[Any],
        poses: Poses,
        scan_filter: ScanFilter,
        on_scan: Callable[[MountedScan, Pose2D], None],
    ) -> None:
        def handle(item: tuple[Scan, str]) -> None:
            on_scan(*mounted(*item, poses.mount(item[1]), poses, scan_filter))

        def receive(message: LaserScan) -> None:
            self.queue.put((scan_filter.retimed(to_scan(message)), frame_of(message)))

        self.queue = PoseQueue(node, poses, "scan", handle, capacity=100)
        node.subscribe(LaserScan, "scan", receive, qos.SENSOR_IN)
