import struct
from types import SimpleNamespace

import numpy as np
import pytest

from support.compressed_depth import compressed_fields, png
from wayfield.errors import InputError
from wayfield.formats.messages.compressed_depth import decode_depth

DEPTH = np.random.default_rng(0).choice([0, 0, 1, 700, 701, 40_000, 65535], (9, 13)).astype("u2")


def decoded(depth=DEPTH, codec="png", **changes):
    return decode_depth(SimpleNamespace(**compressed_fields(depth, codec) | changes))


@pytest.mark.parametrize("codec", ["png", "rvl"])
def test_integers_come_back_exactly_and_floats_to_their_quantisation(codec):
    assert decoded(DEPTH, codec).dtype == np.uint16
    assert np.array_equal(decoded(DEPTH, codec), DEPTH)
    metres = np.array([[0.5, 2.0, np.nan], [12.0, 5.0, 1.234]], "f4")
    expected = np.where(metres < 10, metres, np.nan)
    assert decoded(metres, codec) == pytest.approx(expected, abs=0.003, nan_ok=True)


def test_an_rvl_stream_that_was_worked_out_by_hand():
    # One zero and two readings; +5 is 10, or octal 12; -2 is 3. Then one zero and no reading.
    data = bytes(12) + struct.pack("<3I", 2, 2, 0x12A13100)
    assert decoded(codec="rvl", data=data).tolist() == [[0, 5], [3, 0]]


@pytest.mark.parametrize("name", ["16UC1", "16UC1; compressedDepth", "mono16; compressedDepth png"])
def test_older_formats_mean_png(name):
    assert np.array_equal(decoded(format=name), DEPTH)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "rgb8; jpeg compressed bgr8"}, "by the transport compressedDepth"),
        ({"data": b""}, "0 bytes hold no"),
        ({"data": png(DEPTH)}, "no PNG after the header"),
        ({"data": bytes(12) + png(DEPTH.astype("u1"))}, "not 16-bit grey"),
        ({"data": bytes(12) + png(DEPTH)[:60]}, "PNG is truncated"),
        ({"data": bytes(12) + png(DEPTH)[:16] + b"\0\1\0\0" * 2 + b"\x10\0"}, "over the limit"),
        ({"format": "32FC1; compressedDepth png"}, "quantisation is 0 and 0"),
        ({"codec": "rvl", "data": compressed_fields(DEPTH, "rvl")["data"][:-4]}, "RVL stream is"),
        ({"codec": "rvl", "data": bytes(12) + struct.pack("<3I", 2, 2, 0x50000000)}, "RVL stream"),
        ({"codec": "rvl", "data": bytes(12) + b"\xff" * 12}, "over the limit"),
    ],
)
def test_damage_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        decoded(**changes)
