import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def mark_rays(
    seen: _Floats,
    origins: _Floats,
    directions: _Floats,
    lengths: _Floats,
    joined: NDArray[np.uint8],
    now: float,
) -> None: ...
def mark_disc(seen: _Floats, x: float, y: float, radius: float, now: float) -> None: ...
def border(seen: _Floats, x: float, y: float, reach: float, since: float, out: _Floats) -> int: ...
def surrounded(
    seen: _Floats, points: _Floats, margin: int, since: float, out: NDArray[np.uint8]
) -> None: ...
