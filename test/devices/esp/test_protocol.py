import math
import random
import struct

import numpy as np
import pytest

from wayfield.devices.esp import PoseDecoder, path_frame
from wayfield.errors import InputError


def poses(count, start=5000, header=0x40):
    """A drive at x of 2 to 8 m, whose floats hold the header's byte."""
    return b"".join(
        struct.pack("<Bfff4sQ", header, 2.5 + n / 200, 3.0, n / 500, b"junk", start + 10 * n)
        for n in range(count)
    )


def test_the_worked_path_has_the_firmwares_bytes():
    expected = "21 01 00 00 00 00 00 00 00 00 00 00 00 80 3F 00 00 00 40"
    assert path_frame(1, 0.0, [(1, 2)]) == bytes.fromhex(expected)
    assert path_frame(65536 + 2, 0.003, []) == bytes.fromhex("20 02 00 03 00 00 00 00 00 00 00")


@pytest.mark.parametrize(("protocol", "most"), [("final", 15), ("early", 5)])
def test_more_waypoints_than_the_controller_holds_are_never_framed(protocol, most):
    assert len(path_frame(1, 0, np.zeros((most, 2)), protocol)) == 11 + 8 * most
    with pytest.raises(InputError, match=f"holds {most}"):
        path_frame(1, 0, np.zeros((most + 1, 2)), protocol)


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e39])
def test_an_absurd_waypoint_is_refused(value):
    with pytest.raises(InputError, match="not finite"):
        path_frame(1, 0, [(0, value)])


@pytest.mark.parametrize(("protocol", "header"), [("final", 0x40), ("early", 0x80)])
def test_a_heading_of_zero_faces_plus_y(protocol, header):
    frames = PoseDecoder(protocol).feed(poses(3, header=header))
    assert frames[0] == ((2.5, 3.0, math.pi / 2), 5.0)
    assert len(frames) == 3


@pytest.mark.parametrize("skipped", range(1, 25))
def test_a_stream_joined_in_mid_frame_is_read_from_the_next(skipped):
    decoder = PoseDecoder()
    assert decoder.feed(poses(10)[skipped:]) == PoseDecoder().feed(poses(10))[1:]
    assert decoder.lost_bytes == 25 - skipped


def test_damage_gives_no_jump_and_no_step_back_in_time_however_the_stream_is_split():
    for seed in range(200):
        dice, data = random.Random(seed), bytearray(poses(200))
        for _ in range(10):
            at = dice.randrange(100, len(data) - 150)
            flipped = bytes([data[at] ^ 1 << dice.randrange(8)])
            data[at : at + 1] = dice.choice([b"", flipped, bytes([dice.randrange(256), data[at]])])
        frames = PoseDecoder().feed(bytes(data))
        times = np.array([frame.time for frame in frames])
        assert len(frames) > 160
        assert times[-1] == 6.99
        assert (np.diff(times) > 0).all(), seed
        assert all(math.dist(f.pose[:2], (f.time / 2, 3)) < 0.25 for f in frames), seed
        decoder, size = PoseDecoder(), dice.randint(1, 60)
        pieces = (bytes(data[at : at + size]) for at in range(0, len(data), size))
        assert [frame for piece in pieces for frame in decoder.feed(piece)] == frames


def test_a_clock_that_truly_starts_again_is_passed_on():
    frames = PoseDecoder().feed(poses(5) + b"ets Jun  8 2016 rst:0x1\r\n" + poses(5, start=300))
    assert [frame.time for frame in frames][3:7] == [5.03, 5.04, 0.3, 0.31]


def test_noise_gives_no_pose_and_is_not_kept():
    decoder = PoseDecoder()
    assert decoder.feed(random.Random(0).randbytes(300_000)) == []
    assert decoder.lost_bytes > 300_000 - 75
