import numpy as np
from numpy.typing import NDArray

def shorten(way: NDArray[np.float64], tour: NDArray[np.int32]) -> None: ...
