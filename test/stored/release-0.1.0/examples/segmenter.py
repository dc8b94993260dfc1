"""Feed `semantic_depth_fuser` from your own segmenter: replace `segment`, and keep the rest.

python examples/segmenter.py --ros-args -r color/image:=/camera/color/image_raw

The colour image must be `rgb8`, and aligned with the depth. Give the fuser
`class_names: [red thing, green thing, blue thing]`.
"""

import signal
import threading

import numpy as np
import rclpy
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image

from wayfield.ros.images import image_message

# A slow model should skip images, and not fall further and further behind.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def segment(rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels (0 for none, i + 1 for class i) and confidence (0 to 1), at any resolution.

    This stand-in names the primary colour that stands out, at half size.
    """
    small = rgb[::2, ::2].astype(np.float32) / 255
    _, second, first = np.moveaxis(np.sort(small, axis=2), 2, 0)
    confidence = first - second
    return np.where(confidence > 0.3, small.argmax(axis=2) + 1, 0).astype(np.uint8), confidence


class Segmenter(Node):
    """`color/image` in, `labels/image` and `labels/confidence` out."""

    def __init__(self) -> None:
        super().__init__("segmenter")
        self._labels = self.create_publisher(Image, "labels/image", 10)
        self._confidence = self.create_publisher(Image, "labels/confidence", 10)
        self.create_subscription(Image, "color/image", self._on_image, NEWEST)

    def _on_image(self, image: Image) -> None:
        if image.encoding != "rgb8":
            self.get_logger().warning(f"rgb8 is needed, not {image.encoding}", once=True)
            return
        rows = np.frombuffer(image.data, np.uint8).reshape(image.height, image.step)
        labels, confidence = segment(rows[:, : 3 * image.width].reshape(image.height, -1, 3))
        # The camera's own stamp is what lets the fuser find the depth image and its pose.
        self._labels.publish(image_message(labels, image.header))
        self._confidence.publish(image_message(confidence, image.header))


if __name__ == "__main__":
    # Ctrl-C takes effect between two callbacks, never inside one.
    stop = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Segmenter()
    while not stop.is_set():
        rclpy.spin_once(node, timeout_sec=0.2)
    rclpy.shutdown()
