import numpy as np
from numpy.typing import NDArray

_Ranges = NDArray[np.float32]
_Bytes = NDArray[np.uint8]

NEAR: int
FAR: int
EMPTY: int
UNPROVEN: int
NARROW: int

def spell(
    given: _Ranges,
    nearest: float,
    range_min: float,
    range_max: float,
    nan_is_zero: bool,
    ranges: _Ranges,
) -> None: ...
def classify(
    given: _Ranges,
    ranges: _Ranges,
    directions: NDArray[np.float64],
    x: float,
    y: float,
    radius: float,
    range_min: float,
    body_range: float,
    kinds: _Bytes,
) -> bool: ...
def drop_mixed(
    ranges: _Ranges,
    kinds: _Bytes,
    tolerance: float,
    closed: bool,
    beams: NDArray[np.intp],
    reach: NDArray[np.float64],
) -> None: ...
def flag_unproven(
    kinds: _Bytes, bins: NDArray[np.intp], is_open: _Bytes, misses: _Bytes
) -> None: ...
def flag_narrow(kinds: _Bytes, flag: int, widest: float, closed: bool) -> None: ...
def drop_body(
    ranges: _Ranges,
    kinds: _Bytes,
    bins: NDArray[np.intp],
    misses: _Bytes,
    blind_misses: int,
    widest: float,
    closed: bool,
    learns: bool,
    given: _Ranges,
) -> None: ...
