import numpy as np
from numpy.typing import NDArray

def run_bounds(
    mask: NDArray[np.uint8], closed: bool, before: NDArray[np.intp], after: NDArray[np.intp]
) -> None: ...
def widen(
    values: NDArray[np.float64], beams: int, closed: bool, out: NDArray[np.float64]
) -> None: ...
def mixed(
    beams: NDArray[np.intp], ranges: NDArray[np.float64], tolerance: float, out: NDArray[np.uint8]
) -> None: ...
