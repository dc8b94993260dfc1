"""A scan as a `sensor_msgs/LaserScan`. `wayfield.formats.messages.scans` reads one."""

import numpy as np
from sensor_msgs.msg import LaserScan

from wayfield.ros.messages.headers import header, packed
from wayfield.scans import Scan


def scan_message(scan: Scan, frame: str, scan_time: float) -> LaserScan:
    first, step = np.float32(scan.angle_min), np.float32(scan.angle_increment)
    return LaserScan(
        header=header(frame, scan.stamp),
        angle_min=float(first),
        angle_max=float(first + np.float32(len(scan.ranges) - 1) * step),
        angle_increment=float(step),
        time_increment=float(scan.time_increment),
        scan_time=float(scan_time),
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        ranges=packed("f", scan.ranges),
    )
