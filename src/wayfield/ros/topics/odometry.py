"""The robot's odometry at moments that its messages have not reached yet."""

from contextlib import suppress

from wayfield.control.motion import Speedometer
from wayfield.errors import PoseError
from wayfield.geometry import Pose2D
from wayfield.ros.tf.poses import Poses

# Seconds for which the robot is taken to keep its velocity.
_LONGEST_GUESS = 0.3


class RobotOdometry:
    """A scan often ends after the newest pose, and a robot that drives cannot wait for the next."""

    def __init__(self, poses: Poses) -> None:
        self._poses, self._speedometer = poses, Speedometer()

    def at(self, stamp: float) -> Pose2D:
        """The robot in the odometry frame. Before any odometry it stands at the origin."""
        poses, speedometer = self._poses, self._speedometer
        try:
            newest, time = poses.stamped_robot(poses.odom_frame)
        except PoseError:
            return Pose2D()
        speedometer.add(time, newest)
        if stamp < time:
            with suppress(PoseError):
                return poses.between(poses.odom_frame, poses.base_frame, stamp).planar()
        lead = min(max(stamp - time, -_LONGEST_GUESS), _LONGEST_GUESS)
        return newest @ speedometer.velocity.after(lead)
