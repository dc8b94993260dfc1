"""A sound message for every topic that a node hears, and each way to spoil one field of it."""

import array
import copy
import math
from dataclasses import replace

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped, Twist
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Empty, Float32, String

from support import messages
from support.worlds import box_scan, paint, room
from wayfield.geometry import Pose2D
from wayfield.ros.messages.clouds import cloud_message
from wayfield.ros.messages.follower_status import FollowerStatus
from wayfield.ros.messages.grids import grid_message
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.images import image_message
from wayfield.ros.messages.localization_status import LocalizationStatus
from wayfield.ros.messages.paths import path_message
from wayfield.ros.messages.plan_status import PlanStatus
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.tf.poses import has_tf2

# No Python string becomes invalid UTF-8, so these bytes are swapped after serialising.
_MARK, _NOT_UTF8 = "@@@@", b"\xff\xfe\xc3("
_FLOATS = (math.nan, math.inf, -math.inf, 3e38, -1e9, 5e7, 1e-40, 0.0)
_STAMPS = ((-(2**31), 0), (-1, 0), (0, 0), (2**31 - 1, 2**32 - 1))
_GRID = paint(room(2, 2), -1, 1.5, 0, 2, 2)


def sound(topic, stamp):
    """What a robot that stands in a small room would send on `topic`."""
    body, world = header("base_link", stamp), header("odom", stamp)
    match topic:
        case "odom":
            return messages.odometry((0.5, 0.5, 0.0), stamp)
        case "map_to_odom":
            return TransformStamped(header=header("map", stamp), child_frame_id="odom")
        case "scan":
            return scan_message(replace(box_scan(beams=90), stamp=stamp), "base_link", 0.1)
        case "costmap" | "occupancy_grid" | "external_map":
            return grid_message(_GRID, world)
        case "map":
            return grid_message(_GRID, header("map", stamp))
        case "initialpose":
            return PoseWithCovarianceStamped(header=header("map", stamp))
        case "localization_status":
            return LocalizationStatus("tracking", "").to_message()
        case "goal_pose" | "carry_to":
            return messages.goal(1.2, 1.2)
        case "plan" | "trajectory" | "search_path" | "waypoints":
            return path_message(np.array([(0.5, 0.5), (1.2, 1.2)]), 0.0, world)
        case "plan_status":
            return PlanStatus("no_path", "no path", Pose2D(1.2, 1.2), "odom").to_message()
        case "follower_status":
            return FollowerStatus("arrived", "", Pose2D(1.2, 1.2), "odom").to_message()
        case "points":
            return cloud_message(np.float32([(1, 0, 0.3, 1), (1, 0.2, 0, 1)]), "xyzi", body)
        case "forget_obstacles":
            return Empty()
        case "costmap_updates" | "occupancy_grid_updates" | "external_map_updates" | "map_updates":
            from map_msgs.msg import OccupancyGridUpdate

            return OccupancyGridUpdate(header=world, width=2, height=2, data=[0, 0, 100, -1])
        case "cmd_vel":
            return Twist()
        case "sonar/range":
            return Float32(data=2.0)
        case "sonar/image":
            return image_message(np.repeat(np.uint8([[0] * 8, [200] * 8]), 10, axis=0), body)
        case "depth/image" | "labels/confidence":
            return image_message(np.ones((12, 16), np.float32), body)
        case "go_to":
            return String(data="chair")
        case "labels/image":
            return image_message(np.ones((12, 16), np.uint8), body)
        case "depth/camera_info":
            return CameraInfo(header=body, width=16, height=12, k=[9.0, 0, 8, 0, 9, 6, 0, 0, 1])
        case "tf" | "tf_static" if has_tf2():
            from tf2_msgs.msg import TFMessage

            head, child = (world, "base_link") if topic == "tf" else (body, "laser")
            transform = TransformStamped(header=head, child_frame_id=child)
            transform.transform.translation.x = transform.transform.translation.y = 0.5
            return TFMessage(transforms=[transform])
    assert topic.endswith("/heartbeat"), f"add a sound message for {topic}"
    return Empty()


def faults(message, path=()):
    """Pairs of a field's path and a value that it should never have."""
    for name, kind in message.get_fields_and_field_types().items():
        value, here = getattr(message, name), (*path, name)
        if isinstance(value, Time):
            yield from ((here, Time(sec=sec, nanosec=nanosec)) for sec, nanosec in _STAMPS)
        elif isinstance(value, str):
            yield from ((here, text) for text in ("", _MARK, "a\nb %s {0}" * 500))
        elif isinstance(value, float):
            yield from ((here, number) for number in _FLOATS)
        elif isinstance(value, bool):
            yield here, not value
        elif isinstance(value, int):
            yield from ((here, number) for number in (0, 1, np.iinfo(kind).max))
        elif isinstance(value, np.ndarray) and name != "covariance":
            yield from ((here, np.full_like(value, number)) for number in _FLOATS)
        elif isinstance(value, array.array):
            code = value.typecode
            fills = _FLOATS if code in "fd" else (np.iinfo(code).min, np.iinfo(code).max)
            yield from ((here, array.array(code, [fill] * len(value))) for fill in fills)
            yield from ((here, cut) for cut in (value[:0], value[:1], value * 2))
        elif isinstance(value, list):
            yield here, []
            for index in range(len(value)):
                yield from faults(value[index], (*here, index))
        elif hasattr(value, "get_fields_and_field_types") and name != "twist":
            yield from faults(value, here)


def spoilt(message, path, value):
    """The bytes of `message`, with `value` at `path`."""
    part = message = copy.deepcopy(message)
    for step in path[:-1]:
        part = part[step] if isinstance(step, int) else getattr(part, step)
    setattr(part, path[-1], value)
    return serialize_message(message).replace(_MARK.encode(), _NOT_UTF8)
