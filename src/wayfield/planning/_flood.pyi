import numpy as np
from numpy.typing import NDArray

LEAST_REACHED: int

def flood(
    cells: NDArray[np.int8],
    least: int,
    x: int,
    y: int,
    left: int,
    bottom: int,
    right: int,
    top: int,
    marks: NDArray[np.uint8],
) -> int: ...
def cluster(
    marks: NDArray[np.uint8], bottom: int, top: int, out: NDArray[np.int32]
) -> list[int]: ...
def count_unknown(
    cells: NDArray[np.int8],
    marks: NDArray[np.uint8],
    frontier: NDArray[np.int32],
    queue: NDArray[np.int32],
) -> int: ...
