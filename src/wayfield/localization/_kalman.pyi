import numpy as np
from numpy.typing import NDArray

def predict(
    covariance: NDArray[np.float64], dx: float, dy: float, metres: float, radians: float
) -> None: ...
def correct(
    covariance: NDArray[np.float64],
    hessian: NDArray[np.float64],
    weight: float,
    false_hold: float,
    dx: float,
    dy: float,
    dyaw: float,
) -> tuple[float, float, float]: ...
