from typing import Any

import numpy as np
from numpy.typing import NDArray

def inflate(
    cells: NDArray[np.int8],
    threshold: int,
    costs: NDArray[np.int8],
    reach: int,
    least_on_unknown: int,
    above: NDArray[Any],
    out: NDArray[np.int8],
) -> None: ...
def changed_box(
    old: NDArray[np.int8], new: NDArray[np.int8]
) -> tuple[int, int, int, int] | None: ...
