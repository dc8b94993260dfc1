import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def splat(points: _Floats, blur: float, scores: NDArray[np.uint8]) -> None: ...
def peaks(
    levels: NDArray[np.uint8],
    points: _Floats,
    yaws: _Floats,
    left: int,
    bottom: int,
    right: int,
    top: int,
    least: float,
    ratio: float,
    apart: float,
    turned: float,
    out: _Floats,
) -> int: ...
