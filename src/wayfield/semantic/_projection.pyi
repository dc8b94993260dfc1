import numpy as np
from numpy.typing import NDArray

def project(
    integers: NDArray[np.uint16] | None,
    floats: NDArray[np.float32] | None,
    matrix: NDArray[np.float32],
    bounds: dict[str, float],
    labels: NDArray[np.uint16] | None,
    confidence: NDArray[np.float32] | None,
    classes: int,
    seen: NDArray[np.uint8],
    strongest: NDArray[np.float32],
    row_floats: NDArray[np.float32],
    keys: NDArray[np.int32],
    seen_keys: NDArray[np.int32],
    class_keys: NDArray[np.int32],
) -> tuple[int, int, int, int, int]: ...
def clear_around(cells: NDArray[np.int8], spots: NDArray[np.int32], radius: float) -> None: ...
