import numpy as np
from numpy.typing import NDArray

def classify(
    flags: NDArray[np.uint8],
    ends: NDArray[np.float64],
    lidar_x: float,
    lidar_y: float,
    x: float,
    y: float,
    yaw: float,
    scale: float,
    slack: float,
    width: float,
) -> tuple[int, int, int]: ...
