import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class Index:
    def __init__(self, surfels: _Floats, weights: _Floats) -> None: ...
    def match(
        self,
        scan: _Floats,
        x: float,
        y: float,
        yaw: float,
        hold_place: float,
        hold_yaw: float,
        wide: float,
        narrow: float,
        radius: float,
        hessian: _Floats,
    ) -> tuple[float, float, float, float]: ...
