"""Publish the scans of an RPLIDAR."""

from wayfield.ros.bringup import Bringup
from wayfield.ros.launch_arguments import SIM, Argument


def parameter(name, description, kind=str):
    return Argument(name, description, kind, sets=(f"rplidar_driver.{name}",))


BRINGUP = Bringup(
    use="rplidar",
    nodes=("rplidar_driver",),
    view="lidar.rviz",
    # The parameters among these are the arguments of rplidar_ros's own launch files.
    arguments=(
        SIM,
        Argument("node_name", "The node's name, for tools that expect rplidar_node"),
        parameter("serial_port", "The lidar's serial port"),
        parameter("serial_baudrate", "The port's speed, in baud; 0 finds it", float),
        parameter("frame_id", "The frame of the scans"),
        parameter("inverted", "true if the lidar is upside down", bool),
        parameter("angle_compensate", "true gives every scan the same beams", bool),
        parameter("scan_mode", "One of the modes that the lidar lists"),
    ),
)


def generate_launch_description():
    return BRINGUP.launch_description()
