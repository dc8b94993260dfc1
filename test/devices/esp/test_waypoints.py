import numpy as np
import pytest

from wayfield.devices.esp.waypoints import Waypoints
from wayfield.geometry import Pose2D


def dense(corners, step=0.05):
    corners = np.array(corners, dtype=float)
    lengths = np.r_[0, np.hypot(*np.diff(corners, axis=0).T).cumsum()]
    along = np.linspace(0, lengths[-1], round(lengths[-1] / step) + 1)
    return np.column_stack([np.interp(along, lengths, axis) for axis in corners.T])


def test_a_path_that_fits_goes_out_as_it_is():
    points = np.array([(0.0, 0), (1, 0), (2, 0)])
    assert Waypoints(points).stretch(Pose2D(), 15, 0.02).tolist() == points.tolist()


def test_straight_runs_shrink_to_their_corners():
    corners = [(0, 0), (3, 0), (3, 2), (1, 2)]
    np.testing.assert_allclose(
        Waypoints(dense(corners)).stretch(Pose2D(), 5, 0.02), corners, atol=1e-9
    )


@pytest.mark.parametrize("most", [5, 15])
def test_a_winding_path_comes_in_stretches_that_never_leave_it(most):
    x = np.linspace(0, 20, 1500)
    points = np.column_stack((x, np.sin(2 * x)))
    waypoints, robot, fine = Waypoints(points), Pose2D(), dense(points, 0.004)
    for _ in range(100):
        stretch = waypoints.stretch(robot, most, 0.02)
        assert len(stretch) <= most
        assert np.hypot(*(stretch[0] - robot[:2])) < 0.1
        assert max(np.hypot(*(fine - point).T).min() for point in dense(stretch, 0.1)) < 0.023
        if (stretch[-1] == points[-1]).all():
            return
        robot = Pose2D(*stretch[-2])
    pytest.fail("the stretches never reached the end")


def test_a_loop_back_to_the_start_is_not_cut_short():
    corners = [(0, 0), (2, 0), (2, 2), (0, 2), (0, 0)]
    assert len(Waypoints(dense(corners)).stretch(Pose2D(0, 0.01), 15, 0.02)) == 5


def test_a_robot_far_from_the_path_is_given_its_beginning():
    stretch = Waypoints(dense([(0, 0), (5, 0)])).stretch(Pose2D(4, 2), 15, 0.02)
    assert stretch.tolist() == [[0, 0], [5, 0]]


def test_a_path_that_stays_in_one_place_is_thinned_too():
    assert Waypoints(np.ones((50, 2))).stretch(Pose2D(1, 1), 5, 0.02).tolist() == [[1, 1], [1, 1]]
