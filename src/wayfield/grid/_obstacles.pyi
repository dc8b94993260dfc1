from typing import Any

import numpy as np
from numpy.typing import NDArray

def arrange(cells: NDArray[Any]) -> None: ...
def nearest(
    cells: NDArray[Any], queries: NDArray[np.float64], distances: NDArray[np.float64]
) -> None: ...
