import numpy as np
import pytest

from support.worlds import room
from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.grid import Grid
from wayfield.planning import Navigator, NavigatorSettings, PlanningError

START, GOAL = Pose2D(1, 2), Pose2D(9, 2)


def costmap(*blocks):
    return inflate(room(10, 4, *blocks), InflationSettings.for_robot(0.2))


def under_way(grid, **settings):
    navigator = Navigator(NavigatorSettings(**settings))
    navigator.set_goal(GOAL)
    return navigator, navigator.update(grid, START)


def test_a_good_path_is_kept_and_trimmed_as_the_robot_goes():
    navigator, first = under_way(costmap())
    navigator.set_goal(GOAL)
    later = navigator.update(costmap((5, 3.5, 6, 4), (2, 1.5, 3, 2.5)), Pose2D(4.2, 2.1))
    assert np.array_equal(later.points, first.points[-len(later.points) :])
    assert 3.7 <= later.points[0, 0] <= 4.2


def test_it_plans_again_when_a_new_grid_blocks_the_path():
    navigator, _ = under_way(costmap())
    assert navigator.update(costmap((5, 0, 5.2, 3)), START).points[:, 1].max() > 3.2


def test_it_plans_again_when_the_robot_strays():
    navigator, _ = under_way(costmap())
    assert navigator.update(costmap(), Pose2D(3, 3)).points[0].tolist() == [3, 3]


def test_a_failed_goal_is_taken_up_when_the_way_opens():
    navigator, _ = under_way(costmap())
    with pytest.raises(PlanningError, match="no path"):
        navigator.update(costmap((5, 0, 5.2, 4)), START)
    assert navigator.update(costmap(), START).length == pytest.approx(8)


def test_a_robot_that_is_driven_off_after_arriving_is_not_pulled_back():
    navigator, _ = under_way(grid := costmap())
    navigator.update(grid, Pose2D(8.95, 2))
    assert navigator.arrived
    assert navigator.update(grid, Pose2D(7, 3)) is None


@pytest.mark.parametrize(
    ("retrace", "gap", "passes"), [(True, 0.4, True), (False, 0.4, False), (True, 0, False)]
)
def test_retracing_reopens_a_tight_door_but_never_a_closed_one(retrace, gap, passes):
    navigator = Navigator(NavigatorSettings(retrace=retrace))
    grid = costmap((5, 0, 5.2, 2 - gap / 2), (5, 2 + gap / 2, 5.2, 4))
    for x in np.linspace(9, 1, 60):
        navigator.update(grid, Pose2D(x, 2.01))
    navigator.set_goal(GOAL)
    if passes:
        assert navigator.update(grid, START).length == pytest.approx(8, abs=0.1)
    else:
        with pytest.raises(PlanningError, match="no path"):
            navigator.update(grid, START)


def test_the_driven_trail_moves_with_a_correction():
    navigator = Navigator(NavigatorSettings(retrace=True))
    grid = costmap((5, 0, 5.2, 1.8), (5, 2.2, 5.2, 4))
    for x in np.linspace(9, 1, 60):
        navigator.update(grid, Pose2D(x, 1.01))
    navigator.correct(Correction.between(np.zeros((1, 4)), np.array([(0.0, 0, 1, 0)])))
    navigator.set_goal(GOAL)
    assert navigator.update(grid, START).length == pytest.approx(8, abs=0.1)


def test_a_new_diagonal_wall_spoils_a_diagonal_path():
    navigator, start = Navigator(), Pose2D(0.225, 0.225)
    navigator.set_goal(Pose2D(1.775, 1.775))
    navigator.update(Grid(np.zeros((40, 40), np.int8), 0.05), start)
    with pytest.raises(PlanningError, match="no path"):
        navigator.update(Grid(100 * np.eye(40, dtype=np.int8)[::-1], 0.05), start)


def test_told_to_stay_it_stays_even_in_the_inflation():
    navigator, by_the_wall = Navigator(), Pose2D(5, 0.1)
    navigator.set_goal(by_the_wall)
    assert navigator.update(costmap(), by_the_wall).points.tolist() == [[5, 0.1]]


def test_it_seeks_a_wider_berth_when_the_path_grows_dearer_but_stays_open():
    navigator, first = under_way(costmap())
    crowded = costmap((5, 2.35, 5.4, 4))
    assert 25 < crowded.values_at((5.2, 2)) < 99
    assert first.points[:, 1].min() > 1.95
    assert navigator.update(crowded, START).points[:, 1].min() < 1.8
