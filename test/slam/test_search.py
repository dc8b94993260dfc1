import math

import numpy as np
import pytest

from support.slam import FURNISHED, assert_near, surfels_at
from support.worlds import room
from wayfield.geometry import Pose2D
from wayfield.slam.search import Search, Window
from wayfield.slam.surfels import placed


def walls_of(grid, *poses):
    return np.concatenate([placed(surfels_at(grid, p), Pose2D(*p))[:, :2] for p in poses])


WALLS = walls_of(FURNISHED, (1, 3, 0), (5, 2, 0), (8, 5, 0))


@pytest.mark.parametrize("truth", [(4.6, 2.8, 1.0), (0.5, 0.5, -3.1), (9.3, 5.5, 2.0)])
def test_a_scan_is_found_anywhere_on_the_map(truth):
    best = Search(WALLS, depth=4).peaks(surfels_at(FURNISHED, truth, 1)[:, :2])[0]
    assert_near(best.pose, truth, 0.12, 0.03)


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_lose_nothing_to_trying_every_pose(seed):
    points = np.random.default_rng(seed).uniform(-4, 4, (30, 2))
    window = Window(Pose2D(5, 3, seed), 1.3, 0.2)
    bounded, every = (Search(WALLS, depth=d).peaks(points, window, least=0.01)[0] for d in (3, 0))
    assert bounded.score == every.score


def test_a_score_is_the_mean_of_a_gaussian_of_each_points_distance():
    walls, points = np.array([[0.0, 0.0], [3.0, 0.0]]), np.array([[-1.0, 0.0], [1.0, 0.0]])
    [peak] = Search(walls).peaks(points, Window(Pose2D(1, 0, 0), 0.01, 0), least=0.01)
    # One point lies half a cell's diagonal from a wall, and the other far from any.
    assert peak.score == pytest.approx(0.5 * math.exp(-0.25), abs=0.005)


def test_a_symmetric_room_has_two_peaks_and_a_window_holds_one():
    hall = room(8, 5)
    search, points = Search(walls_of(hall, (4, 2.5, 0))), surfels_at(hall, (2, 1, 0.3))[:, :2]
    first, second = sorted(search.peaks(points, ratio=0.85))
    assert_near(first.pose, (2, 1, 0.3), 0.12, 0.03)
    assert_near(second.pose, (6, 4, 0.3 - math.pi), 0.12, 0.03)
    assert len(search.peaks(points, Window(Pose2D(2.5, 1.5, 0), 1, 0.5), ratio=0.85)) == 1


def test_nothing_is_found_where_nothing_is():
    points = surfels_at(FURNISHED, (4, 3, 0))[:, :2]
    assert Search(WALLS[:0]).peaks(points) == []
    assert Search(WALLS).peaks(points[:0]) == []
    assert Search(WALLS).peaks(points, Window(Pose2D(1e7, 0, 0), 1, 1)) == []
