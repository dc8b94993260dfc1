import math

import numpy as np
import pytest

from wayfield.geometry import Pose2D
from wayfield.localization import _beams, _kalman


def plain_is_stopped(flags, start, direction, length):
    """By clipping the ray to each wall's square."""
    height, width = flags.shape
    if not (0 <= start[0] < width and 0 <= start[1] < height):
        return False
    corners = np.argwhere(flags & 1)[:, ::-1]
    low, high = (corners - start) / direction, (corners + 1 - start) / direction
    enter, leave = np.minimum(low, high).max(axis=1), np.maximum(low, high).min(axis=1)
    return bool(((enter > 0) & (enter < leave) & (enter < length)).any())


def plain_classify(flags, ends, lidar, pose, slack, width):
    through = glazed = unmapped = 0
    start = pose.apply(lidar)
    for end in pose.apply(ends):
        length = math.dist(start, end)
        ahead = (end - start) / length
        left = np.array((-ahead[1], ahead[0]))
        is_inside = 0 <= end[0] < flags.shape[1] and 0 <= end[1] < flags.shape[0]
        flag = flags[int(end[1]), int(end[0])] if is_inside else 2
        sides = (start + side * width * left for side in (-1, 0, 1))
        if all(plain_is_stopped(flags, side, ahead, length - slack) for side in sides):
            glazed, through = glazed + bool(flag & 4), through + (not flag & 4)
        else:
            unmapped += flag & 6 == 2
    return through, glazed, unmapped


@pytest.mark.parametrize("seed", range(12))
def test_beams_are_classified_as_by_plain_geometry(seed):
    dice = np.random.default_rng(seed)
    flags = dice.choice(np.uint8([0, 1, 2, 4, 5, 6]), (30, 40), p=[0.5, 0.04, 0.2, 0.2, 0.04, 0.02])
    ends, lidar = dice.normal(0, 8, (100, 2)), dice.normal(0, 0.5, 2)
    pose = Pose2D(*dice.uniform((-2, -2, -3), (42, 32, 3)))
    counts = _beams.classify(flags, ends, *lidar, *pose, 2.0, 3.0, 1.2)
    assert counts == plain_classify(flags, 2 * ends, 2 * lidar, pose, 3.0, 1.2)


@pytest.mark.parametrize("seed", range(5))
def test_the_filters_steps_are_the_textbooks(seed):
    dice = np.random.default_rng(seed)
    covariance, hessian = (root @ root.T for root in dice.normal(size=(2, 3, 3)))
    jacobian = np.array([(1, 0, -0.7), (0, 1, 0.4), (0, 0, 1)])
    predicted = jacobian @ covariance @ jacobian.T + np.diag((0.1, 0.1, 0.2))
    _kalman.predict(covariance, 0.4, 0.7, 0.1, 0.2)
    assert covariance == pytest.approx(predicted)

    values, axes = np.linalg.eigh(hessian[:2, :2])
    keep, innovation = np.eye(3), dice.normal(size=3)
    keep[:2, :2] = axes * np.sqrt(np.maximum(1 - 0.1 * values.sum() / values, 0)) @ axes.T
    information = 3 * keep @ hessian @ keep
    corrected = np.linalg.inv(np.linalg.inv(predicted) + information)
    step = _kalman.correct(covariance, hessian, 3.0, 0.1, *innovation)
    assert covariance == pytest.approx(corrected)
    assert step == pytest.approx(corrected @ information @ innovation)
