"""A disc on a differential drive."""

import math

import numpy as np

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.sim.world import World

# What the motors can do, in m/s, m/s² and rad/s²; a follower asks for less.
TOP_SPEED = 5.0
ACCELERATION = 2.5
TURN_ACCELERATION = 8.0
# A contact is over once the robot is this many metres clear again.
_PARTED = 0.1


class Robot:
    """Follows velocity commands with some inertia, and counts the times that it hits something."""

    def __init__(self, world: World, pose: Pose2D, radius: float = 0.2) -> None:
        self.world, self.pose, self.radius = world, pose, radius
        self.speed = self.turn_rate = self.distance = 0.0
        self.contacts = 0
        self.place(pose)

    def place(self, pose: Pose2D) -> None:
        """Stand the robot somewhere, or raise `InputError` if it does not fit there."""
        world, radius = self.world, self.radius
        if world.grid.cell_at(pose.x, pose.y) is None:
            (left, bottom), (right, top) = np.sort(world.grid.corners(), axis=0)[[0, -1]]
            raise InputError(
                f"the robot does not fit at ({pose.x:g}, {pose.y:g}): the world spans "
                f"({left:.2f}, {bottom:.2f}) to ({right:.2f}, {top:.2f})"
            )
        if self._gap(pose) < 0:
            raise InputError(
                f"a robot of radius {radius:g} m does not fit at ({pose.x:g}, {pose.y:g}): "
                "that is inside, or too near, something solid"
            )
        self.pose, self._touching = pose, False

    def drive(self, speed: float, turn_rate: float, duration: float) -> None:
        """Move for `duration` seconds. Against a solid it can only turn."""
        speed = towards(0.0, speed, TOP_SPEED)
        # Steps shorter than the radius cannot jump a thin wall.
        steps = max(1, math.ceil(max(abs(speed), abs(self.speed)) * duration / (self.radius / 2)))
        for _ in range(steps):
            self._step(speed, turn_rate, duration / steps)

    def _step(self, speed: float, turn_rate: float, duration: float) -> None:
        self.speed = towards(self.speed, speed, ACCELERATION * duration)
        self.turn_rate = towards(self.turn_rate, turn_rate, TURN_ACCELERATION * duration)
        self.move(self.speed * duration, self.turn_rate * duration)

    def move(self, length: float, turn: float) -> bool:
        """Go along an arc, and return whether it was free. Moving away from a thing always is."""
        if abs(length) > self.radius:
            return self.move(length / 2, turn / 2) and self.move(length / 2, turn / 2)
        moved = self.pose @ arc(length, turn)
        if length == 0:
            self.pose = moved
        elif (gap := self._gap(moved)) >= 0 or gap > self._gap(self.pose):
            self.pose = moved
            self._touching &= gap < _PARTED
            self.distance += abs(length)
        else:
            self.contacts += not self._touching
            self.pose, self.speed, self._touching = self.pose._replace(yaw=moved.yaw), 0.0, True
            return False
        return True

    def _gap(self, pose: Pose2D) -> float:
        return self.world.clearance(pose.x, pose.y, self.radius + 2 * _PARTED) - self.radius


def arc(length: float, turn: float) -> Pose2D:
    """Where a short arc ends."""
    return Pose2D(length * math.cos(turn / 2), length * math.sin(turn / 2), turn)


def towards(value: float, target: float, step: float) -> float:
    """`target`, or as near to it as `step` from `value` reaches."""
    return min(max(target, value - step), value + step)
