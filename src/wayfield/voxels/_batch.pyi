import numpy as np
from numpy.typing import NDArray

def locate(
    points: NDArray[np.float64],
    intensities: NDArray[np.float64],
    resolution: float,
    edge: int,
    limit: float,
    codes: NDArray[np.uint32],
    runs: NDArray[np.int64],
) -> int: ...
def group(
    runs: NDArray[np.int64], table: NDArray[np.int64], leaders: NDArray[np.int64]
) -> None: ...
def spread(
    centres: NDArray[np.float64],
    rows: NDArray[np.int32],
    voxels: NDArray[np.uint16],
    resolution: float,
    points: NDArray[np.float64],
    values: NDArray[np.uint16],
) -> None: ...
