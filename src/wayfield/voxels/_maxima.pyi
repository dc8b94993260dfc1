import numpy as np
from numpy.typing import NDArray

def ends(hits: NDArray[np.uint8], found: NDArray[np.int32]) -> None: ...
def fill(
    levels: NDArray[np.uint16],
    hits: NDArray[np.uint8],
    columns: NDArray[np.int32],
    near_bin: int,
    water_ends: NDArray[np.int32],
    maxima: NDArray[np.uint16],
) -> None: ...
