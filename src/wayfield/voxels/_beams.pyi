import numpy as np
from numpy.typing import NDArray

def trace(
    origin: NDArray[np.float64],
    axes: NDArray[np.float64],
    aperture: float,
    resolution: float,
    start: float,
    bin_size: float,
    near_bin: int,
    beam_at: NDArray[np.int32],
    first: NDArray[np.int32],
    ends: NDArray[np.int32],
    maxima: NDArray[np.uint16],
    centres: NDArray[np.float64],
    rows: NDArray[np.int32],
    voxels: NDArray[np.uint16],
) -> tuple[int, int]: ...
