import numpy as np
from numpy.typing import NDArray

def place(
    ranges: NDArray[np.float32],
    range_min: float,
    range_max: float,
    lidar: complex,
    directions: NDArray[np.complex128],
    first: tuple[float, float, float],
    last: tuple[float, float, float],
    bend: float,
    out: NDArray[np.float64],
) -> int: ...
