"""The three ways in which Wayfield's topics are delivered."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# State that a late subscriber still needs: grids, the mission's state.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Orders that must not outlive their sender: goals, plans, velocities.
NEWEST = QoSProfile(depth=1)

# Sensors go out reliable and come in best-effort, so that each end matches any peer.
SENSOR_OUT = QoSProfile(depth=10)
SENSOR_IN = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
POSES_IN = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
IMAGE_IN = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
# Room for the newest scan of each of several lidars on one topic.
NEWEST_SCANS_IN = QoSProfile(depth=4, reliability=ReliabilityPolicy.BEST_EFFORT)
NEWEST_SENSOR_IN = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
