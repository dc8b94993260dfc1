import numpy as np
from numpy.typing import NDArray

def index(blocks: NDArray[np.void], table: NDArray[np.int32]) -> None: ...
def update(
    table: NDArray[np.int32],
    blocks: NDArray[np.void],
    pages: NDArray[np.void],
    used: NDArray[np.int64],
    runs: NDArray[np.int64],
    codes: NDArray[np.uint32],
    intensities: NDArray[np.float64],
    flags: NDArray[np.uint8],
    rule: dict[str, float],
) -> int: ...
def update_blocks(
    table: NDArray[np.int32],
    blocks: NDArray[np.void],
    pages: NDArray[np.void],
    used: NDArray[np.int64],
    runs: NDArray[np.int64],
    codes: NDArray[np.uint32],
    rows: NDArray[np.int32],
    voxels: NDArray[np.uint16],
    rule: dict[str, float],
) -> int: ...
def fold(blocks: NDArray[np.void], pages: NDArray[np.void], settled_count: float) -> int: ...
def above(
    blocks: NDArray[np.void], pages: NDArray[np.void], level: float, rows: NDArray[np.float64]
) -> int: ...
def project(
    blocks: NDArray[np.void],
    pages: NDArray[np.void],
    bottom: int,
    top: int,
    level: float,
    cells: NDArray[np.int8],
) -> None: ...
