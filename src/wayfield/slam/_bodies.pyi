import numpy as np
from numpy.typing import NDArray

def leave_out(
    scan: NDArray[np.float64],
    apart: float,
    apart_a_metre: float,
    widest: float,
    out: NDArray[np.float64],
) -> int: ...
