import numpy as np
from numpy.typing import NDArray

class Tracer:
    low_x: int
    low_y: int
    high_x: int
    high_y: int
    def __init__(
        self,
        hit: int,
        miss: int,
        limit: int,
        occupied: int,
        resolution: float,
        max_range: float,
        no_return_range: float,
        no_return_run: int,
    ) -> None: ...
    def attach(self, cells: NDArray[np.int32], left: int, bottom: int, rim: int) -> None: ...
    def aim(self, ranges: NDArray[np.float32], *geometry: float) -> int: ...
    def trace(self) -> None: ...
    def retract(self, points: NDArray[np.float64]) -> None: ...
    def take_traced(self) -> tuple[int, int, int, int] | None: ...

def classify(
    cells: NDArray[np.int32], free_up_to: int, occupied_above: int, out: NDArray[np.int8]
) -> None: ...
