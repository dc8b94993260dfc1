import numpy as np
from numpy.typing import NDArray

DROP: int
TOO_NEAR: int
FIRST_SLICE: int
SLICES: int
LAYERS: int
REACH: int

def sight(
    depth: NDArray[np.float32],
    matrix: NDArray[np.float32],
    rules: tuple[float, ...],
    floor: NDArray[np.uint8],
    found: NDArray[np.void],
    table: NDArray[np.int32],
) -> int: ...
def replace(
    old: NDArray[np.void], new: NDArray[np.void], table: NDArray[np.int32], adds: bool
) -> int: ...
def clear(
    marks: NDArray[np.void],
    depth: NDArray[np.float32],
    inverse: NDArray[np.float32],
    rules: tuple[float, ...],
    eye: tuple[float, ...],
    side: float,
    has_drops: bool,
) -> int: ...
def nearest(
    marks: NDArray[np.void], fan: tuple[float, ...], radius: float, ranges: NDArray[np.float32]
) -> None: ...
def unseen(
    floor: NDArray[np.uint8],
    fan: tuple[float, ...],
    start: tuple[float, ...],
    stretch: int,
    ranges: NDArray[np.float32],
) -> None: ...
