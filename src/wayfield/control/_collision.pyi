import numpy as np
from numpy.typing import NDArray

def free_arc(points: NDArray[np.float64], curvature: float, radius: float) -> float: ...
def free_line(
    points: NDArray[np.float64], x: float, y: float, radius: float
) -> tuple[float, int]: ...
def free_path(
    points: NDArray[np.float64],
    path: NDArray[np.float64],
    radius: float,
    sidesteps: NDArray[np.float64],
) -> tuple[float, float]: ...
