"""Trajectories in the text format of the TUM benchmark, which tools such as evo read."""

import numpy as np
from numpy.typing import ArrayLike

from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import AnyPath


def write_tum(path: AnyPath, stamps: ArrayLike, poses: ArrayLike) -> None:
    """A line `t x y 0 0 0 qz qw` for each row of x, y and yaw."""
    x, y, yaw = np.reshape(poses, (-1, 3)).T
    rows = np.column_stack((stamps, x, y, np.sin(yaw / 2), np.cos(yaw / 2)))
    with atomic_write(path) as stream:
        np.savetxt(stream, rows, fmt="%.6f %.6f %.6f 0 0 0 %.9f %.9f")
