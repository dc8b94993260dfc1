import numpy as np
from numpy.typing import NDArray

def place(
    ranges: NDArray[np.float32],
    range_min: float,
    range_max: float,
    directions: NDArray[np.float64],
    lidar_x: float,
    lidar_y: float,
    x: float,
    y: float,
    yaw: float,
    dx: float,
    dy: float,
    turn: float,
    out: NDArray[np.float64],
) -> int: ...
