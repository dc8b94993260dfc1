import numpy as np
from numpy.typing import NDArray

def pool(
    costs: NDArray[np.int8],
    floor: NDArray[np.uint8],
    side: int,
    best: NDArray[np.int32],
    leads: NDArray[np.uint8],
) -> None: ...
def link(
    node_of: NDArray[np.int32],
    leads: NDArray[np.uint8],
    cells: NDArray[np.int32],
    prices: NDArray[np.float64],
    links: NDArray[np.int32],
    lengths: NDArray[np.float32],
) -> None: ...
def spread(
    links: NDArray[np.int32],
    lengths: NDArray[np.float32],
    costs: NDArray[np.float32],
    queue: NDArray[np.int32],
    is_queued: NDArray[np.uint8],
) -> None: ...
def sight(
    cells: NDArray[np.int8],
    nodes: NDArray[np.int32],
    x: int,
    y: int,
    reach: float,
    through: float,
    sees: NDArray[np.uint8],
) -> None: ...
