"""Small bags of each kind, written by rosbags."""

import math

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

KINDS = ("ros1", "sqlite3", "mcap")


class BagFile:
    """Collects messages in the order of recording; `write` makes the bag."""

    def __init__(self, kind="sqlite3"):
        self.kind, self.records = kind, []
        self.store = get_typestore(Stores.ROS1_NOETIC if kind == "ros1" else Stores.ROS2_HUMBLE)
        self.define("tf2_msgs/msg/TFMessage", "geometry_msgs/TransformStamped[] transforms")

    def define(self, name, definition):
        if name not in self.store.types:
            self.store.register(get_types_from_msg(definition, name))

    def new(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, frame, stamp):
        time = self.new("builtin_interfaces/Time", *divmod(round(stamp * 1e9), 10**9))
        return self.new("std_msgs/Header", *[0] * (self.kind == "ros1"), time, frame)

    def turn(self, yaw):
        return self.new("geometry_msgs/Quaternion", 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))

    def tf(self, parent, child, stamp, x=0.0, y=0.0, yaw=0.0, topic="/tf"):
        shift = self.new("geometry_msgs/Vector3", x, y, 0)
        move = self.new("geometry_msgs/Transform", shift, self.turn(yaw))
        entry = self.new("geometry_msgs/TransformStamped", self.header(parent, stamp), child, move)
        self.records.append((topic, self.new("tf2_msgs/TFMessage", [entry])))

    def odometry(self, stamp, x=0.0, y=0.0, yaw=0.0, topic="/odom", child="base_link"):
        new, still = self.new, self.new("geometry_msgs/Vector3", 0, 0, 0)
        pose = new("geometry_msgs/Pose", new("geometry_msgs/Point", x, y, 0), self.turn(yaw))
        twist = new("geometry_msgs/Twist", still, still)
        message = new(
            "nav_msgs/Odometry",
            self.header("odom", stamp),
            child,
            new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
            new("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
        )
        self.records.append((topic, message))

    def scan(self, stamp, ranges=(1.0, 2.0, 3.0), topic="/scan", time_increment=0.0):
        step = math.tau / max(len(ranges), 1)
        geometry = (-math.pi, math.pi - step, step, time_increment, 0.1, 0.1, 12.0)
        arrays = np.float32(ranges), np.float32([])
        header = self.header("laser", stamp)
        self.records.append((topic, self.new("sensor_msgs/LaserScan", header, *geometry, *arrays)))

    def write(self, folder, compression=None):
        if self.kind == "ros1":
            path, serialize = folder / "run.bag", self.store.serialize_ros1
            writer = rosbag1.Writer(path)
            writer.chunk_threshold = 1 << 14
            if compression:
                writer.set_compression(writer.CompressionFormat[compression])
        else:
            path, serialize = folder / "run", self.store.serialize_cdr
            plugin = rosbag2.StoragePlugin[self.kind.upper()]
            writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
            if compression:
                mode = rosbag2.CompressionMode[compression]
                writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        connections = {}
        with writer:
            for order, (topic, message) in enumerate(self.records):
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self.store)
                writer.write(connections[topic], order + 1, serialize(message, kind))
        return path


def drive(kind="sqlite3"):
    """Along x at 1 m/s, with a lidar 0.2 m ahead. Each scan is recorded before its poses."""
    bag = BagFile(kind)
    for second in range(3):
        bag.scan(second + 0.5, time_increment=0.1)
        bag.tf("odom", "base_link", second, x=second)
    bag.tf("odom", "base_link", 3, x=3)
    bag.tf("base_link", "laser", 0, x=0.2, topic="/tf_static")
    return bag
