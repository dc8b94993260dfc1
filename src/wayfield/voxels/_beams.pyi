import numpy as np
from numpy.typing import NDArray

def trace(
    origin: NDArray[np.float64],
    axes: NDArray[np.float64],
    aperture: float,
    resolution: float,
    bin_size: float,
    near_bin: int,
    window: int,
    beam_at: NDArray[np.int32],
    first: NDArray[np.int32],
    maxima: NDArray[np.uint16],
    points: NDArray[np.float64],
    intensities: NDArray[np.float64],
) -> int: ...
