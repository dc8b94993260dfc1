"""A segmenter's images, brought to the size of the depth image."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.semantic import _projection
from wayfield.semantic.camera import check_image

# Neighbouring depths are two surfaces if they differ by these metres and by this fraction.
_EDGE, _EDGE_FRACTION = 0.1, 0.05
_MAX_LABEL = 65535


def fitted_labels(labels: NDArray[Any], depth: NDArray[Any], units: float) -> NDArray[np.uint16]:
    """`labels`, stretched over a `depth` image that has `units` to the metre."""
    check_image("labels", labels, "biu")
    if not np.can_cast(labels.dtype, np.uint16):
        # Segmenters mark "none" as -1 too.
        labels = labels.astype(np.int64).clip(0, _MAX_LABEL)
    labels = labels.astype(np.uint16, order="C")
    if labels.shape[0] < depth.shape[0] or labels.shape[1] < depth.shape[1]:
        # A coarse pixel on an object's outline also covers the wall behind it, so it is not used.
        _projection.clear_depth_edges(*typed_pair(depth), labels, _EDGE * units, _EDGE_FRACTION)
    return _stretched(labels, depth.shape)


def fitted_confidence(confidence: NDArray[Any], shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Floats as they are, and unsigned integers as a fraction of their highest value."""
    check_image("confidence", confidence, "uf")
    with np.errstate(over="ignore", invalid="ignore"):
        fractions = confidence.astype(np.float32, copy=False)
    if confidence.dtype.kind == "u":
        fractions /= np.iinfo(confidence.dtype).max
    return _stretched(fractions, shape)


def typed_pair(depth: NDArray[Any]) -> tuple[Any, Any]:
    """A uint16 or float32 image as the kernels take it: `integers` or else `floats`."""
    return (depth, None) if depth.dtype == np.uint16 else (None, depth)


def _sources(size: int, stretched: int) -> NDArray[np.intp]:
    """Along one axis, the pixel under the middle of each stretched pixel."""
    return (2 * np.arange(stretched) + 1) * size // (2 * stretched)


def _stretched(image: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    for axis in (1, 0):
        if image.shape[axis] != shape[axis]:
            image = image.take(_sources(image.shape[axis], shape[axis]), axis)
    return np.require(image, requirements=["C_CONTIGUOUS", "ALIGNED"])
