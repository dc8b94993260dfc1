"""An exploration rule of your own: always drive to the widest frontier.

It is a plain ROS node. It reads `costmap` and SLAM's `pose`, and publishes `goal_pose`.
"""

from contextlib import suppress

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from wayfield.exploration import Frontier, find_frontiers
from wayfield.geometry import Pose2D
from wayfield.grid import Grid

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def choose(frontiers: list[Frontier]) -> Frontier:
    """The rule. Each frontier has `cells`, as rows of (column, row)."""
    return max(frontiers, key=lambda frontier: len(frontier.cells))


class WidestFrontier(Node):
    """Chooses a goal every five seconds."""

    def __init__(self) -> None:
        super().__init__("widest_frontier")
        self.costmap: OccupancyGrid | None = None
        self.robot: PoseWithCovarianceStamped | None = None
        self.goals = self.create_publisher(PoseStamped, "goal_pose", 1)
        self.create_subscription(OccupancyGrid, "costmap", self.on_costmap, LATCHED)
        self.create_subscription(PoseWithCovarianceStamped, "pose", self.on_pose, 1)
        self.create_timer(5.0, self.send_goal)

    def on_costmap(self, message: OccupancyGrid) -> None:
        self.costmap = message

    def on_pose(self, message: PoseWithCovarianceStamped) -> None:
        self.robot = message

    def send_goal(self) -> None:
        if self.costmap is None or self.robot is None:
            return
        info, robot = self.costmap.info, self.robot.pose.pose.position
        cells = np.reshape(self.costmap.data, (info.height, info.width))
        grid = Grid(cells, info.resolution, Pose2D(info.origin.position.x, info.origin.position.y))
        if not (frontiers := find_frontiers(grid, robot.x, robot.y)):
            self.get_logger().info("no frontier is left", throttle_duration_sec=60)
            return
        cells, goal = choose(frontiers).cells, PoseStamped(header=self.costmap.header)
        goal.pose.position.x, goal.pose.position.y = grid.centres(cells[len(cells) // 2]).tolist()
        self.goals.publish(goal)
        self.get_logger().info(f"heading for a frontier of {len(cells)} cells")


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(WidestFrontier())
