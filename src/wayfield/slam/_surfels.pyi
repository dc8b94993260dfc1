import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def extract(
    points: _Floats, lidar_x: float, lidar_y: float, spacing: float, max_range: float, out: _Floats
) -> int: ...
def place(surfels: _Floats, x: float, y: float, cos: float, sin: float, out: _Floats) -> None: ...
def merge(surfels: _Floats, size: float, out: _Floats, weights: _Floats) -> int: ...
