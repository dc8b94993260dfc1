import numpy as np
from numpy.typing import NDArray

def cast(
    heights: NDArray[np.float64],
    ceilings: NDArray[np.float64],
    stride: int,
    origin: NDArray[np.float64],
    directions: NDArray[np.float64],
    limit: float,
    ranges: NDArray[np.float64],
    cosines: NDArray[np.float64],
) -> None: ...
