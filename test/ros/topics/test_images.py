import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from std_msgs.msg import Header

from wayfield.errors import InputError
from wayfield.ros.messages.images import image_message


def test_pixels_go_out_row_by_row_and_little_endian_whatever_the_array():
    message = image_message(np.array([[1, 3], [2, 0x0405]], ">u2").T, Header(frame_id="camera"))
    assert (message.encoding, message.step, message.is_bigendian) == ("16UC1", 4, 0)
    assert bytes(message.data) == b"\1\0\2\0\3\0\5\4"
    assert message.header.frame_id == "camera"


@pytest.mark.parametrize(
    ("shape", "kind", "encoding", "step"),
    [((2, 5), "u1", "mono8", 5), ((2, 5), "f4", "32FC1", 20), ((2, 5, 3), "u1", "rgb8", 15)],
)
def test_the_encoding_follows_the_array(shape, kind, encoding, step):
    message = image_message(np.zeros(shape, kind), Header())
    assert (message.height, message.width, message.encoding, message.step) == (2, 5, encoding, step)


@pytest.mark.parametrize("array", [np.zeros((2, 2), "i8"), np.zeros(3, "u1"), np.zeros((0, 2))])
def test_an_array_that_is_no_image_is_refused(array):
    with pytest.raises(InputError, match="no image encoding"):
        image_message(array, Header())
