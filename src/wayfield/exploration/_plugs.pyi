import numpy as np
from numpy.typing import NDArray

class Corridors:
    def __init__(
        self,
        resolution: float,
        least_width: float,
        floor: NDArray[np.uint8],
        unknown: NDArray[np.uint8],
        beside: NDArray[np.uint8],
        large: NDArray[np.uint8],
    ) -> None: ...
    def goes_on_from(self, column: int, row: int) -> bool: ...
