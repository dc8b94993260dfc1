import numpy as np
from numpy.typing import NDArray

_Ranges = NDArray[np.float32]
_Bytes = NDArray[np.uint8]

class Beams:
    def __init__(
        self,
        directions: NDArray[np.float64],
        bins: NDArray[np.intp],
        kinds: _Bytes,
        is_open: _Bytes,
        misses: _Bytes,
        widest: float,
        closed: bool,
    ) -> None: ...
    def judge(self, given: _Ranges, ranges: _Ranges, *limits: float) -> bool: ...
    def finish(self, blind_misses: int, learns: bool) -> None: ...
    def count_misses(
        self,
        returned_at: NDArray[np.float64],
        heading: int,
        odometer: float,
        parallax: float,
        on_the_spot: bool,
        blind_misses: int,
    ) -> None: ...

def flag_narrow(kinds: _Bytes, flag: int, widest: float, closed: bool) -> None: ...
