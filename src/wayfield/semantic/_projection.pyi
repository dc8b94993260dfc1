import numpy as np
from numpy.typing import NDArray

def project(
    integers: NDArray[np.uint16] | None,
    floats: NDArray[np.float32] | None,
    matrix: NDArray[np.float32],
    bounds: tuple[float, ...],
    side: int,
    seen: NDArray[np.uint8],
    found: NDArray[np.int32],
) -> tuple[int, int, int, int]: ...
def classify(
    integers: NDArray[np.uint16] | None,
    floats: NDArray[np.float32] | None,
    matrix: NDArray[np.float32],
    bounds: tuple[float, ...],
    side: int,
    labels: NDArray[np.uint16],
    confidence: NDArray[np.float32] | None,
    classes: int,
    strongest: NDArray[np.float32],
    found: NDArray[np.int32],
    pixels: NDArray[np.int32],
) -> tuple[int, int]: ...
def clear_depth_edges(
    integers: NDArray[np.uint16] | None,
    floats: NDArray[np.float32] | None,
    labels: NDArray[np.uint16],
    edge: float,
    fraction: float,
) -> None: ...
def clear_around(cells: NDArray[np.int8], spots: NDArray[np.int32], radius: float) -> None: ...
