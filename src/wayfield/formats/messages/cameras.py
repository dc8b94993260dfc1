"""The camera in a `sensor_msgs/CameraInfo`, whether rclpy or rosbags made the message."""

from typing import Any

from wayfield.semantic import Camera

# A smaller coefficient moves no pixel of an ordinary lens by as much as a pixel.
_NO_DISTORTION = 1e-3


def decode_camera(message: Any) -> Camera:
    """The camera of the rectified image, after the driver's binning and region of interest.

    That is the projection matrix P, or K where P is left empty.
    """
    # ROS 1 spells the matrices in capitals.
    k, p = (message.k, message.p) if hasattr(message, "k") else (message.K, message.P)
    fx, fy, cx, cy = map(float, (p[0], p[5], p[2], p[6]) if p[0] else (k[0], k[4], k[2], k[5]))
    width, height, region = message.width, message.height, message.roi
    if region.width and region.height:
        width, height = region.width, region.height
        cx, cy = cx - region.x_offset, cy - region.y_offset
    x, y = message.binning_x or 1, message.binning_y or 1
    return Camera(
        width // x, height // y, fx / x, fy / y, (cx + 0.5) / x - 0.5, (cy + 0.5) / y - 0.5
    )


def distortion_warning(message: Any) -> str:
    """Empty for a pinhole camera. The message does not tell whether an image has been rectified."""
    coefficients = message.d if hasattr(message, "d") else message.D
    is_fisheye = message.distortion_model == "equidistant"
    if not is_fisheye and all(abs(value) < _NO_DISTORTION for value in coefficients):
        return ""
    return (
        f"the camera information has lens distortion ({message.distortion_model[:40]!r}), which is "
        "not corrected: make sure that the depth image is the rectified one"
    )
