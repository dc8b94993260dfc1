import numpy as np
from numpy.typing import NDArray

BLOCK: int
BLOCKED: int

def pool(
    cells: NDArray[np.int8],
    allow_unknown: bool,
    lowest: NDArray[np.uint8],
    blocks: NDArray[np.uint8],
) -> None: ...
def spread(
    blocks: NDArray[np.uint8],
    straight: NDArray[np.uint32],
    diagonal: NDArray[np.uint32],
    goal: int,
    start: int,
    costs: NDArray[np.uint32],
    fronts: NDArray[np.int32],
) -> int: ...
