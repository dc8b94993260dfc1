"""Messages for the probe to send."""

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from wayfield.geometry import Pose2D
from wayfield.ros.messages.grids import grid_message
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import odometry_message, pose_message


def odometry(pose, stamp, frame="odom"):
    return odometry_message(Pose2D(*pose), header(frame, stamp), "base_link")


def goal(x, y, yaw=0.0, frame="odom"):
    return PoseStamped(header=header(frame, 0.0), pose=pose_message(Pose2D(x, y, yaw)))


def grid(cells, stamp=0.0, frame="odom"):
    return grid_message(cells, header(frame, stamp))


def values(status):
    return {entry.key: entry.value for entry in status.values}


class Standing:
    """A robot whose pose is repeated on `odom` for as long as the graph spins."""

    def __init__(self, graph, pose, *, subscribers=1):
        self.pose = pose
        publisher = graph.publisher(Odometry, "odom", subscribers=subscribers)
        self.timer = graph.node.create_timer(
            0.05, lambda: publisher.publish(odometry(self.pose, graph.now()))
        )
