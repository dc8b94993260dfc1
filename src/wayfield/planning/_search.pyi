import numpy as np
from numpy.typing import NDArray

STRAIGHT_COST: int
DIAGONAL_COST: int

FOUND: int
EXHAUSTED: int
UNFINISHED: int

class Search:
    best: int
    graded: int
    def price(self, straight: NDArray[np.uint32], diagonal: NDArray[np.uint32]) -> None: ...
    def begin_towards(
        self, cells: NDArray[np.int8], x: int, y: int, end_x: int, end_y: int
    ) -> None: ...
    def guide(
        self,
        blocks: NDArray[np.uint8],
        straight: NDArray[np.uint32],
        diagonal: NDArray[np.uint32],
        costs: NDArray[np.uint32],
        slack: int,
    ) -> bool: ...
    def begin_outwards(
        self, cells: NDArray[np.int8], x: int, y: int, targets: NDArray[np.uint8]
    ) -> None: ...
    def advance(self, budget: int) -> int: ...
    def detour(self) -> int: ...
    def count_steps(self) -> int: ...
    def walk_back(self, out: NDArray[np.int32]) -> None: ...
