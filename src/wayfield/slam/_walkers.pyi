import numpy as np
from numpy.typing import NDArray

class View:
    stamp: float
    def __init__(
        self,
        points: NDArray[np.float64],
        no_returns: NDArray[np.float64],
        x: float,
        y: float,
        stamp: float,
    ) -> None: ...
    def walkers(self, witness: View) -> list[tuple[float, float]]: ...
