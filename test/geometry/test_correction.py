import math

import numpy as np
import pytest

from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction

BEFORE = np.array([(1.0, 0, 0, 0), (2.0, 10, 0, 0)])
AFTER = np.array([(1.0, 0, 0, 0), (2.0, 10, 5, math.pi / 2), (3.0, 20, 20, 0)])


def test_each_place_moves_with_the_pose_that_was_nearest():
    correction = Correction.between(BEFORE, AFTER)
    assert correction.points([(1, 1), (11, 0)]) == pytest.approx(np.array([(1, 1), (10, 6)]))
    assert correction.pose(Pose2D(10, 1, 3)) == pytest.approx((9, 5, 3 - 1.5 * math.pi))
    assert correction.points([]).shape == (0, 2)


def test_a_trajectory_that_only_grows_or_is_of_another_session_moves_nothing():
    assert Correction.between(AFTER[:1], AFTER) is None
    assert Correction.between(BEFORE[:0], AFTER) is None
    assert Correction.between(BEFORE, np.add(AFTER, (100, 1, 1, 0))) is None
