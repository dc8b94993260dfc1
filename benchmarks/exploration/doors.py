"""Shuts a door in the robot's face, once it has seen through it."""

import math

import numpy as np

from wayfield.exploration import MissionState
from wayfield.geometry.polyline import Polyline
from wayfield.sim.exploration import ExplorationRecord
from wayfield.sim.obstacles import Box

# Metres: a doorway's walls are this near, and it lies this far along the plan, or more.
_DOORWAY, _AHEAD = 0.7, 1.2


def shut_a_door(record: ExplorationRecord, seconds: float) -> bool:
    """Put a box across the plan, if that leads through a doorway. Returns whether it did."""
    last, world = record.last, record.last.robot.world
    if last.plan is None or last.task.state is not MissionState.EXPLORATION_MODE:
        return False
    path = Polyline(record.map_in_world.apply(last.plan.points))
    driven = np.array(record.trajectory)[:, 1:3] if seconds == math.inf else None
    for station in np.arange(_AHEAD, path.length - 0.3, 0.1):
        (x, y), (dx, dy) = path.at(station), path.at(station + 0.2) - path.at(station - 0.2)
        axis = math.pi / 2 if abs(dx) > abs(dy) else 0.0
        sides = world.cast(last.robot.pose._replace(x=x, y=y, yaw=axis), (math.pi, 0), _DOORWAY)
        # One that the robot has come through may be its only way home.
        is_new = driven is None or np.hypot(*(driven - (x, y)).T).min() > _AHEAD - 0.2
        if is_new and np.isfinite(sides).all():
            low, high = sides + 0.05
            box = (-0.05, -low, 0.05, high) if axis else (-low, -0.05, high, 0.05)
            world.boxes.append(Box(*np.add(box, (x, y, x, y)), until=last.time + seconds))
            return True
    return False
