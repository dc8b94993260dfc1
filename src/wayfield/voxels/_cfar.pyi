import numpy as np
from numpy.typing import NDArray

def smooth(
    levels: NDArray[np.int16], length: int, sums: NDArray[np.int32], means: NDArray[np.int16]
) -> None: ...
def medians(
    cells: NDArray[np.int16],
    starts: NDArray[np.int32],
    stops: NDArray[np.int32],
    counts: NDArray[np.int16],
    found: NDArray[np.int16],
) -> None: ...
def grade(
    levels: NDArray[np.int16],
    means: NDArray[np.int16],
    length: int,
    low: NDArray[np.int16],
    high: NDArray[np.int16],
    near: int,
    grades: NDArray[np.uint8],
    onsets: NDArray[np.int32],
) -> None: ...
def gather(grades: NDArray[np.uint8], echoes: NDArray[np.int32]) -> int: ...
def mark(
    levels: NDArray[np.int16],
    means: NDArray[np.int16],
    length: int,
    background: NDArray[np.int16],
    high: NDArray[np.int16],
    echoes: NDArray[np.int32],
    depth: int,
    found: NDArray[np.uint8],
) -> None: ...
