import numpy as np
from numpy.typing import NDArray

STRAIGHT_COST: int
DIAGONAL_COST: int

class Outcome:
    FOUND: int
    EXHAUSTED: int
    UNFINISHED: int

class Search:
    end_x: int
    end_y: int
    def price(self, straight: NDArray[np.uint32], diagonal: NDArray[np.uint32]) -> None: ...
    def begin_towards(
        self, cells: NDArray[np.int8], x: int, y: int, end_x: int, end_y: int
    ) -> None: ...
    def begin_outwards(
        self, cells: NDArray[np.int8], x: int, y: int, targets: NDArray[np.uint8]
    ) -> None: ...
    def advance(self, budget: int) -> int: ...
    def cost_at(self, x: int, y: int) -> int: ...
    def walk_back(self, out: NDArray[np.int32]) -> int: ...
