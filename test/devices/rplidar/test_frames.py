import csv
import itertools

import numpy as np
import pytest

from support.rplidar import plain_capsule
from wayfield.devices.rplidar import Answer
from wayfield.devices.rplidar.frames import FORMATS, Framer, unpack
from wayfield.errors import InputError


def nodes(data):
    return np.hstack(unpack(Answer.STANDARD, data, np.arange(0, len(data), 5)))


def apart(a, b):
    return abs((a - b + 180) % 360 - 180)


def test_the_worked_node_is_90_degrees_one_metre_and_quality_47():
    assert nodes(bytes.fromhex("BD 01 2D A0 0F")).tolist() == [[90, 1000, 47 * 4]]


def test_four_real_nodes_decode_as_their_author_found(data):
    rows = list(csv.DictReader((data / "rplidar/standard_4nodes.csv").read_text().splitlines()))
    expected = [
        [float(r["angle_deg"]), float(r["distance_mm"]), 4 * int(r["quality"])] for r in rows
    ]
    assert nodes(bytes.fromhex("".join(row["hex"] for row in rows))).tolist() == expected


def test_a_real_standard_stream_decodes_as_its_author_found(data):
    capture = (data / "rplidar/standard_1800.bin").read_bytes()
    expected = np.loadtxt(data / "rplidar/standard_1800.expected.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(nodes(capture)[:, :2], expected, atol=1e-3, rtol=0)
    starts, _ = Framer(Answer.STANDARD).feed(capture)
    # The last two wait for the nodes that would vouch for them.
    assert starts.tolist() == list(range(0, 5 * 1798, 5))


@pytest.mark.parametrize(("name", "answer"), [("express", Answer.EXPRESS), ("ultra", Answer.ULTRA)])
def test_real_capsules_decode_as_their_author_found(data, name, answer):
    table = np.loadtxt(data / f"rplidar/{name}_capsules.expected.csv", delimiter=",", skiprows=1)
    capture = (data / f"rplidar/{name}_capsules.bin").read_bytes()
    _, (angles, distances, qualities) = Framer(answer).feed(capture)
    assert distances.ravel().tolist() == (table[:, 4] / 4).tolist()
    assert qualities.ravel().tolist() == table[:, 2].tolist()
    # The expected angles were rounded down twice, to 1/64° and then to 90/16384°.
    assert apart(angles.ravel(), table[:, 3] * 90 / 16384).max() < 1 / 64 + 90 / 16384 + 1e-3


@pytest.mark.parametrize("answer", [answer for answer in FORMATS if answer != Answer.STANDARD])
def test_capsules_of_any_bits_decode_as_in_the_plain_twin(answer):
    size, dice = FORMATS[answer].size, np.random.default_rng(answer)
    frames = dice.integers(0, 256, (200, size), dtype=np.uint8)
    frames[dice.random(frames.shape) < 0.3] = 0
    frames[-2] = 255
    starts = (np.arange(2 * 199) * size // 2)[::2]
    starts.flags.writeable = False
    found = np.stack(unpack(answer, frames.tobytes(), starts), axis=2)
    pairs = itertools.pairwise(row.tobytes() for row in frames)
    expected = np.array([plain_capsule(answer, *pair) for pair in pairs])
    assert apart(found[..., 0], expected[..., 0]).max() < 1e-9
    np.testing.assert_array_equal(found[..., 1:], expected[..., 1:])
    assert Framer(answer).feed(b"")[1].shape == (3, 0, FORMATS[answer].samples)


@pytest.mark.parametrize("start", [-1, 1, 2**62])
def test_a_frame_beyond_the_bytes_is_refused(start):
    with pytest.raises(InputError, match="does not lie within"):
        unpack(Answer.DENSE, bytes(2 * 84), np.array([0, start]))
