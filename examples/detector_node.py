"""Feed `semantic_depth_fuser` from a real model. It needs the extra `models`.

python examples/detector_node.py --ros-args -r color/image:=/camera/color/image_raw \
    -r depth/image:=/camera/aligned_depth_to_color/image_raw

The colour image must be `rgb8`, and aligned with the depth. `model` is a name on the Hugging Face
Hub or a folder. `class_names` lists the model's own names, in the order of the fuser's.
"""

import math
import signal
import threading
from collections import deque

import numpy as np
import rclpy
from detector import MODEL, Detector, label_images
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image

from wayfield.errors import InputError
from wayfield.formats.messages.headers import seconds
from wayfield.formats.messages.images import decode_image
from wayfield.ros.messages.images import image_message

# COCO's names for the classes of config/semantic.yaml. It has no shelf.
CLASS_NAMES = ["chair", "dining table", "couch", "bed", "potted plant"]
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Seconds by which the stamps of colour and depth may differ.
TOLERANCE = 0.02


class DetectorNode(Node):
    """`color/image` and `depth/image` in, `labels/image` and `labels/confidence` out."""

    def __init__(self) -> None:
        super().__init__("detector")
        self._detector = Detector(self.declare_parameter("model", MODEL).value)
        self._class_names = list(self.declare_parameter("class_names", CLASS_NAMES).value)
        self._across = self.declare_parameter("horizontal_fov", 1.2).value  # Roughly will do.
        if unknown := set(self._class_names) - self._detector.names:
            raise SystemExit(f"the model has no {sorted(unknown)}: {sorted(self._detector.names)}")
        self._colours, self._depths = deque(maxlen=5), deque(maxlen=5)
        self._labels = self.create_publisher(Image, "labels/image", 10)
        self._confidence = self.create_publisher(Image, "labels/confidence", 10)
        self.create_subscription(Image, "color/image", lambda m: self._colours.append(m), NEWEST)
        self.create_subscription(Image, "depth/image", lambda m: self._depths.append(m), NEWEST)

    def label_newest_pair(self) -> None:
        """The images that come meanwhile are skipped."""
        pairs = [
            (colour, depth)
            for colour in self._colours
            for depth in self._depths
            if abs(seconds(colour.header.stamp) - seconds(depth.header.stamp)) <= TOLERANCE
        ]
        if pairs:
            self._colours.clear()
            self._depths.clear()
            try:
                self._label(*pairs[-1])
            except (InputError, ValueError) as error:
                self.get_logger().warning(f"dropped an image: {error}", throttle_duration_sec=5)

    def _label(self, colour: Image, depth_image: Image) -> None:
        depth = decode_image(depth_image)
        if (colour.encoding, colour.height, colour.width) != ("rgb8", *depth.shape):
            raise InputError("the colour image must be rgb8, and of the depth image's size")
        rows = np.frombuffer(colour.data, np.uint8).reshape(colour.height, colour.step)
        found = list(self._detector.detect(rows[:, : 3 * colour.width].reshape(*depth.shape, 3)))
        focal = colour.width / 2 / math.tan(self._across / 2)
        labels, confidence = label_images(found, depth, focal, self._class_names)
        # The depth image's own stamp is what lets the fuser find it, and its pose.
        self._labels.publish(image_message(labels, depth_image.header))
        self._confidence.publish(image_message(confidence, depth_image.header))


if __name__ == "__main__":
    # Ctrl-C takes effect between two images, never inside one.
    stop = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = DetectorNode()
    while not stop.is_set():
        rclpy.spin_once(node, timeout_sec=0.2)
        node.label_newest_pair()
    rclpy.shutdown()
