import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from wayfield.errors import InputError, PoseError
from wayfield.geometry import Pose2D, PoseHistory, Transform


def test_a_pose_carries_points_into_its_parent():
    pose = Pose2D(1, 2, math.pi / 2)
    assert pose.apply([(1, 0), (0, 3)]) == pytest.approx(np.array([(1, 3), (-2, 2)]))
    assert pose @ Pose2D(1, 0, math.pi) == pytest.approx((1, 3, -math.pi / 2))
    assert pose @ pose.inverse() == pytest.approx((0, 0, 0))


@pytest.mark.parametrize("seed", range(10))
def test_transforms_agree_with_scipy(seed):
    first, second, points = np.random.default_rng(seed).uniform(-3, 3, (3, 6))
    a, b = Transform.from_euler(*first), Transform.from_euler(*second)
    turns, points = Rotation.from_euler("xyz", [first[3:], second[3:]]), points.reshape(2, 3)
    expected = turns[0].apply(turns[1].apply(points) + second[:3]) + first[:3]
    assert (a @ b).apply(points) == pytest.approx(expected)
    assert (a @ b).inverse().apply(expected) == pytest.approx(points)
    between = a.interpolate(b, 0.3)
    assert between.rotation_matrix() == pytest.approx(Slerp([0, 1], turns)(0.3).as_matrix())
    assert between.translation == pytest.approx(0.7 * first[:3] + 0.3 * second[:3])


@pytest.mark.parametrize(
    ("translation", "rotation", "cause"),
    [
        ((1e9, 0, 0), (0, 0, 0, 1), "position"),
        ((math.nan, 0, 0), (0, 0, 0, 1), "position"),
        ((0, 0, 0), (0, 0, 0, 0), "quaternion"),
        ((0, 0, 0), (0, math.nan, 0, 1), "quaternion"),
    ],
)
def test_an_absurd_transform_is_refused(translation, rotation, cause):
    with pytest.raises(InputError, match=cause):
        Transform(translation, rotation)


def history_of(*stamps, **options):
    history = PoseHistory(**options)
    for stamp in stamps:
        history.add(stamp, Transform.from_euler(x=stamp))
    return history


def test_a_history_interpolates_even_when_poses_came_out_of_order():
    assert history_of(1, 3, 2).at(2.25).translation[0] == pytest.approx(2.25)


def test_a_history_names_the_gap_and_never_extrapolates():
    history = history_of(1, 2, 3, capacity=2)
    with pytest.raises(PoseError, match=r"0\.500 s after"):
        history.at(3.5)
    with pytest.raises(PoseError, match=r"1\.000 s before"):
        history.at(1)


def test_a_history_starts_afresh_when_the_clock_jumps_back():
    assert history_of(100, 101, 41).latest()[0] == 41
