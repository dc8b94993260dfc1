"""Labels from an object detector: each of its boxes is cut down to the object by the depth image.

It needs the extra `models`, and no ROS. `detector_node.py` runs it on a camera.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

# DETR, by Facebook AI, under the Apache 2.0 licence: 41 million weights, and COCO's classes.
MODEL = "facebook/detr-resnet-50"


class Detection(NamedTuple):
    """`box` is the rows and the columns that it covers."""

    name: str
    score: float
    box: tuple[slice, slice]


class Detector:
    """Any object detector of `transformers`, by its name on the Hugging Face Hub or its folder."""

    def __init__(self, model: str = MODEL, threshold: float = 0.7) -> None:
        from transformers import AutoImageProcessor, AutoModelForObjectDetection

        self._processor = AutoImageProcessor.from_pretrained(model)
        # The other kind of weights is a pickle, which can run code.
        self._model = AutoModelForObjectDetection.from_pretrained(model, use_safetensors=True)
        self._threshold = threshold
        self.names = set(self._model.config.id2label.values()) - {"N/A"}

    def detect(self, rgb: np.ndarray) -> Iterator[Detection]:
        import torch

        with torch.inference_mode():
            outputs = self._model(**self._processor(images=rgb, return_tensors="pt"))
        (found,) = self._processor.post_process_object_detection(
            outputs, threshold=self._threshold, target_sizes=[rgb.shape[:2]]
        )
        columns = (found[key].tolist() for key in ("labels", "scores", "boxes"))
        for label, score, corners in zip(*columns, strict=True):
            left, top, right, bottom = (max(round(value), 0) for value in corners)
            yield Detection(
                self._model.config.id2label[label], score, np.s_[top:bottom, left:right]
            )


def cut_by_depth(depth: np.ndarray, box: tuple[slice, slice], focal: float) -> np.ndarray:
    """The pixels of a box that lie about as deep as its object. Depth may have any unit.

    A box also holds the wall behind, which would become part of the object on the map. So it keeps
    the nearer surface in the box's middle, and takes the object to be as deep as it is wide.
    """
    mask, patch = np.zeros(depth.shape, dtype=bool), depth[box].astype(np.float32)
    height, width = patch.shape
    middle = patch[height // 4 : math.ceil(3 * height / 4), width // 4 : math.ceil(3 * width / 4)]
    if len(readings := middle[(middle > 0) & np.isfinite(middle)]):
        surface = np.quantile(readings, 0.3)
        mask[box] = (patch > 0) & (
            np.abs(patch - surface) <= surface * min(patch.shape) / focal / 2
        )
    return mask


def label_images(
    detections: Sequence[Detection], depth: np.ndarray, focal: float, class_names: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Labels and confidence for the fuser. A small object wins over the large one behind it."""
    labels, confidence = np.zeros(depth.shape, np.uint16), np.zeros(depth.shape, np.float32)
    for name, score, box in sorted(detections, key=lambda found: -depth[found.box].size):
        if name in class_names:
            mask = cut_by_depth(depth, box, focal)
            labels[mask], confidence[mask] = class_names.index(name) + 1, score
    return labels, confidence
