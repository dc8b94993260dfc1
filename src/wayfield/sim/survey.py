"""A vehicle's track over the seabed, and how true the map from it is."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Transform
from wayfield.settings import Settings, setting
from wayfield.sim.seabed import Seabed

# The sonar hangs 0.5 m under the vehicle and looks straight down, with its fan across the track.
MOUNT = Transform.from_euler(z=-0.5, pitch=math.pi / 2)
# Half the surveyed rectangle, and the vehicle's z, in metres.
HALF_LENGTH, HALF_WIDTH, LEVEL = 8.0, 6.0, -1.5
_TURN_RADIUS = 2.0


@dataclass(frozen=True, kw_only=True)
class SurveySettings(Settings):
    """How the survey is flown."""

    speed: float = setting(1.0, "The vehicle's speed", unit="m/s", at_least=0.01, at_most=10)


class Survey:
    """Four lanes 4 m apart and the way back to the start, round and round, in a slight swell."""

    def __init__(self) -> None:
        arc = np.linspace(-math.pi / 2, math.pi / 2, 32)
        turn = np.column_stack((HALF_LENGTH + _TURN_RADIUS * np.cos(arc), np.sin(arc)))
        lanes = [turn * (side, _TURN_RADIUS) + (0, y) for side, y in ((1, -4), (-1, 0), (1, 4))]
        home = np.column_stack((-HALF_LENGTH - 3 * np.cos(arc), -HALF_WIDTH * np.sin(arc)))
        self._track = np.vstack((home[-1:], *lanes, home))
        steps = np.hypot(*np.diff(self._track, axis=0).T)
        self._along = np.concatenate(([0.0], np.cumsum(steps)))
        self.length = float(self._along[-1])

    def pose(self, distance: float) -> Transform:
        """The vehicle after so many metres."""
        marks = np.array([distance, distance - 0.2, distance + 0.2]) % self.length
        x, y = (np.interp(marks, self._along, values).tolist() for values in self._track.T)
        return Transform.from_euler(
            x[0],
            y[0],
            LEVEL + 0.05 * math.sin(distance * 0.9),
            roll=0.04 * math.sin(distance * 1.3),
            pitch=0.03 * math.sin(distance * 0.7),
            yaw=math.atan2(y[2] - y[1], x[2] - x[1]),
        )


def score(seabed: Seabed, voxels: NDArray[np.float64], tolerance: float) -> dict[str, float]:
    """Precision and recall of voxel centres within `tolerance` metres of the true surface.

    Precision is over every voxel. Recall is over all the surface in the surveyed rectangle,
    whether or not the sonar could see it.
    """
    from scipy.spatial import cKDTree

    def near(points: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.bool_]:
        tree = cKDTree(others, balanced_tree=False, compact_nodes=False)
        distances = tree.query(points, distance_upper_bound=tolerance)[0]
        return np.asarray(distances <= tolerance)

    if not len(voxels):
        return {"precision": 0.0, "recall": 0.0, "wreck_recall": 0.0}
    surface, wreck = seabed.surface()
    surveyed = (np.abs(surface[:, :2]) <= (HALF_LENGTH, HALF_WIDTH)).all(axis=1)
    found = near(surface[surveyed], voxels[:, :3])
    return {
        "precision": float(near(voxels[:, :3], surface).mean()),
        "recall": float(found.mean()),
        "wreck_recall": float(found[wreck[surveyed]].mean()),
    }
