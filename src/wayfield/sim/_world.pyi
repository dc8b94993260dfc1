import numpy as np
from numpy.typing import NDArray

def cast(
    solid: NDArray[np.int8],
    resolution: float,
    first: tuple[float, float, float],
    last: tuple[float, float, float],
    angles: NDArray[np.float64],
    limit: float,
    ranges: NDArray[np.float64],
) -> None: ...
def shorten(
    discs: NDArray[np.float64],
    boxes: NDArray[np.float64],
    first: tuple[float, float, float],
    last: tuple[float, float, float],
    angles: NDArray[np.float64],
    limit: float,
    ranges: NDArray[np.float64],
) -> None: ...
def clearance(solid: NDArray[np.int8], x: float, y: float, limit: float) -> float: ...
