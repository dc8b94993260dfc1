import numpy as np
from numpy.typing import NDArray

def corners(
    cells: NDArray[np.int8], prices: NDArray[np.uint32], path: NDArray[np.int32]
) -> list[int]: ...
