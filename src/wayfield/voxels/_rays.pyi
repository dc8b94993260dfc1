import numpy as np
from numpy.typing import NDArray

def cast(
    origin: NDArray[np.float64],
    ends: NDArray[np.float64],
    hits: NDArray[np.uint8],
    table: NDArray[np.int32],
    keys: NDArray[np.int64],
    voxels: NDArray[np.uint16],
) -> int: ...
