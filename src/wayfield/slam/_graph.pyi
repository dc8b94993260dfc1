import numpy as np
from numpy.typing import NDArray

def shorten(links: NDArray[np.float64], distances: NDArray[np.float64]) -> None: ...
