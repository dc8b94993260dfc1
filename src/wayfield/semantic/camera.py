"""A pinhole camera, and one depth image taken with it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform

DEFAULT_HORIZONTAL_FOV = math.radians(79)

# REP 103: a body has x forward and z up, and its optical frame z forward and y down.
BODY_TO_OPTICAL = Transform(rotation=(-0.5, 0.5, -0.5, 0.5))


@checked
@dataclass(frozen=True)
class Camera:
    """Focal lengths and principal point in pixels, for rectified images of `width` × `height`."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float

    def __post_init__(self) -> None:
        if self.width < 1 or self.height < 1:
            raise InputError(f"the camera's image size is {self.width} × {self.height}")
        # A negative focal length mirrors the image, as some synthetic data sets do.
        focused = 1e-3 < abs(self.fx) < 1e9 and 1e-3 < abs(self.fy) < 1e9
        if not (focused and abs(self.cx) < 1e9 and abs(self.cy) < 1e9):
            raise InputError(
                f"the camera is not calibrated: fx {self.fx:g}, fy {self.fy:g}, "
                f"cx {self.cx:g}, cy {self.cy:g}"
            )

    @classmethod
    def from_horizontal_fov(
        cls, width: int, height: int, across: float = DEFAULT_HORIZONTAL_FOV
    ) -> "Camera":
        """Square pixels, and `across` radians from the left edge to the right."""
        focal = width / 2 / math.tan(across / 2)
        return cls(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)

    def resized(self, width: int, height: int) -> "Camera":
        """The camera of the same picture at another size. Other proportions are an `InputError`."""
        if (width, height) == (self.width, self.height):
            return self
        x, y = width / self.width, height / self.height
        # Decimating drivers round the size, which bends the proportions a little.
        if not math.isclose(x, y, rel_tol=0.02):
            raise InputError(
                f"the camera information is for {self.width} × {self.height} pixels, which "
                f"does not scale to the depth image's {width} × {height}"
            )
        cx, cy = (self.cx + 0.5) * x - 0.5, (self.cy + 0.5) * y - 0.5
        return Camera(width, height, self.fx * x, self.fy * y, cx, cy)

    def rays(self) -> NDArray[np.float64]:
        """The matrix from (column, row, 1) to the point at depth 1 in the optical frame."""
        fx, fy = self.fx, self.fy
        return np.array([[1 / fx, 0, -self.cx / fx], [0, 1 / fy, -self.cy / fy], [0, 0, 1]])


@dataclass(frozen=True, eq=False)
class View:
    """A `[row, column]` image of depths along z, and the `pose` of its optical frame in the map.

    `robot` is where the robot stood; without it, the robot is under the camera.
    """

    depth: NDArray[Any]
    camera: Camera
    pose: Transform
    robot: Pose2D | None = None
    stamp: float = 0.0

    def __post_init__(self) -> None:
        check_image("depth", self.depth, "iuf")
        height, width = self.depth.shape
        object.__setattr__(self, "camera", self.camera.resized(width, height))

    @property
    def standpoint(self) -> Pose2D:
        return self.robot or (self.pose @ BODY_TO_OPTICAL.inverse()).planar()


def check_image(what: str, image: NDArray[Any], kinds: str) -> None:
    """Raise `InputError` unless `image` is 2D, has pixels, and is of one of NumPy's `kinds`."""
    if image.ndim != 2 or not image.size or image.dtype.kind not in kinds:
        raise InputError(
            f"{what} must be a 2D image of {'numbers' if 'f' in kinds else 'integers'}, "
            f"not {image.dtype} of shape {image.shape}"
        )
