import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial import cKDTree

from support.slam import FURNISHED, assert_near, surfels_at
from support.worlds import room
from wayfield.geometry import Pose2D
from wayfield.slam.matching import SurfelMap
from wayfield.slam.surfels import extract, merged, placed


def map_from(grid, *poses):
    return SurfelMap(placed(surfels_at(grid, p, seed=9), Pose2D(*p)) for p in poses)


def test_normals_are_square_to_the_walls_and_face_the_lidar():
    x, y, nx, ny = placed(surfels_at(room(6, 4), (2, 1, 0.4)), Pose2D(2, 1, 0.4)).T
    bottom, right = (y < 0.05) & (abs(x - 3) < 2.6), (x > 5.95) & (abs(y - 2) < 1.6)
    assert min(bottom.sum(), right.sum()) > 30
    assert (ny[bottom] > 0.98).all()
    assert (nx[right] < -0.98).all()


def test_scattered_points_and_points_along_a_beam_have_no_normal():
    bush = np.random.default_rng(0).uniform(-0.1, 0.1, (40, 2)) + np.array((3, 0))
    along = np.column_stack((np.linspace(1, 2, 9), np.zeros(9)))
    assert extract(bush, (0.0, 0.0), 30.0)[:, 2:].any(axis=1).mean() < 0.2
    assert not extract(along, (0.0, 0.0), 30.0)[:, 2:].any()


def test_merging_is_the_mean_of_each_square():
    surfels = np.random.default_rng(1).uniform(-0.3, 0.3, (2000, 4))
    surfels[:, 2:] = 0.6, 0.8
    squares, owners = np.unique(np.floor(surfels[:, :2] / 0.05), axis=0, return_inverse=True)
    means = [surfels[owners.ravel() == i].mean(axis=0) for i in range(len(squares))]
    found, weights = merged([surfels[:500], surfels[500:]])
    np.testing.assert_allclose(sorted(found.tolist()), sorted(np.array(means).tolist()))
    assert weights.sum() == 2000


def test_the_two_faces_of_a_thin_wall_stay_apart():
    faces = np.array([[0.01, 0.01, 1.0, 0.0], [0.02, 0.01, -1.0, 0.0]])
    np.testing.assert_array_equal(merged([faces])[0], faces)


@pytest.mark.parametrize("error", [(0, 0, 0), (0.2, -0.15, 0.08), (-0.25, 0.1, -0.1)])
def test_a_scan_is_placed_to_millimetres(error):
    truth = Pose2D(4.6, 2.8, 1.0)
    reference = map_from(FURNISHED, (4, 3, 0), (5, 2, 2))
    match = reference.match(surfels_at(FURNISHED, truth), truth @ Pose2D(*error))
    assert_near(match.pose, truth, 0.005, 0.002)
    assert match.fit > 0.9


def test_the_kernel_ends_where_plain_point_to_line_least_squares_does():
    truth, reference = Pose2D(4.6, 2.8, 1.0), map_from(FURNISHED, (4, 3, 0), (5, 2, 2))
    scan, walls = surfels_at(FURNISHED, truth), reference.surfels
    tree = cKDTree(walls[:, :2])

    def errors(pose):
        points = Pose2D(*pose).apply(scan[:, :2])
        pairs = walls[tree.query(points)[1]]
        return ((points - pairs[:, :2]) * pairs[:, 2:]).sum(axis=1)

    plain = least_squares(errors, truth, loss="cauchy", f_scale=0.04).x
    assert_near(reference.match(scan, truth @ Pose2D(0.1, 0.1, 0.03)).pose, plain, 0.003, 0.001)


def test_along_a_plain_corridor_the_guess_stands_and_nothing_is_claimed():
    corridor = room(60, 2)
    reference = map_from(corridor, *((x, 1, 0) for x in np.arange(27, 30, 0.3)))
    match = reference.match(surfels_at(corridor, (30.3, 1, 0)), Pose2D(30.4, 1.05, 0.02))
    assert_near(match.pose, (30.4, 1, 0), 0.02, 0.002)
    along, across, _ = np.diag(match.information())
    assert along < 1e-3 * across


def test_a_wall_is_not_matched_to_its_own_back():
    rooms = room(8, 4, (4, 0, 4.1, 4))
    match = map_from(rooms, (2, 2, 0)).match(surfels_at(rooms, (6, 2, 0)), Pose2D(6, 2, 0))
    assert match.pose.x == pytest.approx(6, abs=0.03)


def test_with_nothing_to_match_the_guess_comes_back():
    scan, guess = surfels_at(FURNISHED, (4, 3, 0)), Pose2D(1, 2, 0.5)
    assert SurfelMap(()).match(scan, guess)[:2] == (guess, 0)
    assert SurfelMap([scan]).match(scan[:0], guess)[:2] == (guess, 0)
