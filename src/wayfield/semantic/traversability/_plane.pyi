import numpy as np
from numpy.typing import NDArray

def refine(
    points: NDArray[np.float64],
    slack: NDArray[np.float64],
    plane: tuple[float, float, float],
    first_slack: float,
    rounds: int,
) -> tuple[tuple[float, float, float], float, float] | None: ...
