"""A sonar's samples of any type, as the 8 or 16 unsigned bits that the detectors take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.voxels.detection import check_size


def read_samples(
    data: Any, bins: int, beams: int, sample: "np.dtype[Any]", row_prefix: int = 0
) -> NDArray[Any]:
    """A `[bin, beam]` image from bytes, in which each row follows `row_prefix` bytes of its own.

    Wider types have no full scale. They are taken as amplitudes, or as decibels if most are
    negative, and become the square root of their share of the ping's strongest.
    """
    check_size(bins, beams)
    raw, step = np.frombuffer(data, np.uint8), row_prefix + beams * sample.itemsize
    if len(raw) != bins * step:
        raise InputError(
            f"its image holds {len(raw):,} bytes, but {bins} bins of {beams} beams "
            f"take {bins * step:,}"
        )
    image = np.ascontiguousarray(raw.reshape(bins, step)[:, row_prefix:]).view(sample)
    if sample.kind == "u" and sample.itemsize <= 2:
        return image
    with np.errstate(all="ignore"):
        values = image.astype(np.float64)
        if np.mean(values < 0) > 0.5:
            values = 10 ** (values / 20)
        values = np.where(np.isfinite(values) & (values > 0), values, 0)
    return np.asarray(65535 * np.sqrt(values / (values.max() or 1)), dtype=np.uint16)
