import numpy as np
from numpy.typing import NDArray

def find_nodes(
    stream: bytes, in_step: bool, wobble: int, starts: NDArray[np.intp]
) -> tuple[int, int, bool]: ...
def find_capsules(
    stream: bytes, size: int, angle_at: int, starts: NDArray[np.intp]
) -> tuple[int, int]: ...
def unpack(
    answer: int,
    stream: bytes,
    starts: NDArray[np.intp],
    size: int,
    angle_at: int,
    out: NDArray[np.float64],
) -> None: ...
