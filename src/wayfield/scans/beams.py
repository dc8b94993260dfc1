"""Runs of neighbouring beams. The first and the last beam of a `closed` scan are neighbours."""

import numpy as np
from numpy.typing import NDArray

from wayfield.scans import _filter

Mask = NDArray[np.bool_]


def narrow_runs(mask: Mask, widest: float, closed: bool) -> Mask:
    """Those beams of `mask` that lie in a run of at most `widest` beams."""
    flags = mask.astype(np.uint8)
    _filter.flag_narrow(flags, 1, widest, closed)
    return flags > 1
