"""The scan in a `sensor_msgs/LaserScan`, whether rclpy or rosbags made the message."""

from typing import Any

import numpy as np

from wayfield.formats.messages.headers import seconds
from wayfield.scans import Scan


def to_scan(message: Any) -> Scan:
    return Scan(
        np.asarray(message.ranges, dtype=np.float32),
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        seconds(message.header.stamp),
        message.time_increment,
        message.scan_time,
    )
