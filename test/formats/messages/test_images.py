import numpy as np
import pytest

from support.depth import image
from wayfield.errors import InputError
from wayfield.formats.messages.images import decode_image

PIXELS = np.arange(12).reshape(3, 4) * 9
TYPES = {
    "mono8": "u1", "8UC1": "u1", "8SC1": "i1", "mono16": "u2", "16UC1": "u2", "16SC1": "i2",
    "32SC1": "i4", "32FC1": "f4", "64FC1": "f8", "16UC": "u2",
}  # fmt: skip


@pytest.mark.parametrize("encoding", TYPES)
@pytest.mark.parametrize("padding", [0, 3])
@pytest.mark.parametrize("big_endian", [False, True])
def test_every_layout_gives_the_same_plain_array(encoding, padding, big_endian):
    decoded = decode_image(image(PIXELS.astype(TYPES[encoding]), encoding, padding, big_endian))
    assert decoded.tolist() == PIXELS.tolist()
    assert decoded.dtype == np.dtype(TYPES[encoding])
    assert decoded.flags.c_contiguous


def test_the_last_row_needs_no_padding_and_the_data_may_be_an_unaligned_array():
    message = image(PIXELS.astype("f4"), "32FC1", 4)
    message.data = np.frombuffer(b"x" + message.data[:-4], np.uint8)[1:]
    assert decode_image(message).tolist() == PIXELS.tolist()
    assert decode_image(message).flags.aligned


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"step": 0}, "step is 0, but a row of 4 16UC1 pixels takes 8 bytes"),
        ({"data": bytes(23)}, "holds 23 bytes, but 3 rows with a step of 8 take 24"),
        ({"data": bytes(48)}, "holds 48 bytes"),
        ({"encoding": "rgb8"}, "'rgb8', but one channel is needed"),
        ({"encoding": "16UC3"}, "'16UC3'"),
        ({"width": 0}, "empty"),
        ({"width": 2**32 - 1, "height": 2**32 - 1}, "over the limit of 50,000,000"),
    ],
)
def test_a_malformed_image_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(image(PIXELS.astype("u2"), "16UC1", **changes))
