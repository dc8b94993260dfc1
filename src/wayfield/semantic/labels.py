"""A segmenter's images, brought to the size of the depth image."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.semantic.camera import check_image

# Depths under one coarse label that differ by more metres than this are two surfaces.
_DEPTH_EDGE = 0.1
_MAX_LABEL = 65535


def fitted_labels(labels: NDArray[Any], depth: NDArray[Any], units: float) -> NDArray[np.uint16]:
    """`labels`, stretched over a `depth` image that has `units` to the metre."""
    check_image("labels", labels, "biu")
    if not np.can_cast(labels.dtype, np.uint16):
        # Segmenters mark "none" as -1 too.
        labels = labels.astype(np.int64).clip(0, _MAX_LABEL)
    labels = labels.astype(np.uint16, order="C")
    if labels.shape[0] < depth.shape[0] or labels.shape[1] < depth.shape[1]:
        _erase_straddlers(labels, depth, _DEPTH_EDGE * units)
    return _stretched(labels, depth.shape)


def fitted_confidence(confidence: NDArray[Any], shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Floats as they are, and unsigned integers as a share of their highest value."""
    check_image("confidence", confidence, "uf")
    with np.errstate(over="ignore", invalid="ignore"):
        shares = confidence.astype(np.float32, copy=False)
    if confidence.dtype.kind == "u":
        shares /= np.iinfo(confidence.dtype).max
    return _stretched(shares, shape)


def _sources(size: int, stretched: int) -> NDArray[np.intp]:
    """Along one axis, the pixel under the middle of each stretched pixel."""
    return (2 * np.arange(stretched) + 1) * size // (2 * stretched)


def _stretched(image: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    for axis in (1, 0):
        if image.shape[axis] != shape[axis]:
            image = image.take(_sources(image.shape[axis], shape[axis]), axis)
    return np.require(image, requirements=["C_CONTIGUOUS", "ALIGNED"])


def _erase_straddlers(labels: NDArray[np.uint16], depth: NDArray[Any], edge: float) -> None:
    """A coarse pixel on an object's outline also covers the wall behind it, so it is not used."""
    outline = np.zeros(labels.shape, dtype=bool)
    for image, marks in ((labels, outline), (labels.T, outline.T)):
        differs = image[1:] != image[:-1]
        marks[1:] |= differs
        marks[:-1] |= differs
    rows, columns = np.divmod(np.flatnonzero(outline & (labels > 0)), labels.shape[1])
    corners = np.array(
        [
            depth[row, column]
            for row in _covered(rows, labels.shape[0], depth.shape[0])
            for column in _covered(columns, labels.shape[1], depth.shape[1])
        ],
        dtype=np.float64,
    )
    corners[~np.isfinite(corners) | (corners <= 0)] = np.nan
    straddles = np.fmax.reduce(corners) - np.fmin.reduce(corners) > edge
    labels[rows[straddles], columns[straddles]] = 0


def _covered(pixels: NDArray[np.intp], size: int, stretched: int) -> list[NDArray[np.intp]]:
    """Along one axis, the first and the last stretched pixel that each of `pixels` touches."""
    return [pixels * stretched // size, ((pixels + 1) * stretched - 1) // size]
