from types import SimpleNamespace

import pytest

from wayfield.errors import InputError
from wayfield.formats.messages.cameras import decode_camera, distortion_warning
from wayfield.semantic import Camera


def info(roi=(0, 0, 0, 0), **changes):
    region = SimpleNamespace(x_offset=roi[0], y_offset=roi[1], width=roi[2], height=roi[3])
    fields = {"width": 640, "height": 480, "binning_x": 0, "binning_y": 0, "roi": region}
    matrices = {"k": [500, 0, 319.5, 0, 510, 239.5, 0, 0, 1], "p": [0] * 12}
    return SimpleNamespace(**fields | matrices | changes)


def test_the_projection_matrix_wins_and_k_stands_in_for_an_empty_one():
    assert decode_camera(info()) == Camera(640, 480, 500, 510, 319.5, 239.5)
    rectified = info(p=[520, 0, 330, 0, 0, 521, 241, 0, 0, 0, 1, 0])
    assert decode_camera(rectified) == Camera(640, 480, 520, 521, 330, 241)


def test_a_region_of_interest_and_binning_move_the_principal_point():
    camera = decode_camera(info(roi=(120, 40, 400, 300), binning_x=2, binning_y=2))
    assert camera == Camera(200, 150, 250, 255, 99.5, 99.5)


@pytest.mark.parametrize("value", [0, float("nan"), float("inf")])
def test_an_uncalibrated_camera_is_named(value):
    with pytest.raises(InputError, match="not calibrated"):
        decode_camera(info(k=[value] * 9))


@pytest.mark.parametrize(
    ("model", "d", "warns"),
    [
        ("plumb_bob", [0] * 5, False),
        ("", [], False),
        ("plumb_bob", [0, -0.05, 0, 0, 0], True),
        ("plumb_bob", [float("nan")] * 5, True),
        ("equidistant", [0] * 4, True),
    ],
)
def test_distortion_gets_a_warning(model, d, warns):
    assert ("rectified" in distortion_warning(info(distortion_model=model, d=d))) == warns
