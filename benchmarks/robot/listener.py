"""The yardstick: a plain rclpy node that subscribes to the robot's topics, and does nothing."""

from contextlib import suppress

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node(
        "listener", parameter_overrides=[Parameter("use_sim_time", value=True)]
    )
    node.create_subscription(Odometry, "odom", lambda _: None, qos_profile_sensor_data)
    node.create_subscription(LaserScan, "scan", lambda _: None, qos_profile_sensor_data)
    # A stop may also come as a RuntimeError, from a context that has gone in the middle of a wait.
    with suppress(KeyboardInterrupt, ExternalShutdownException, RuntimeError):
        rclpy.spin(node)
