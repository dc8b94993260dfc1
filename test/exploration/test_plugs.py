"""A corridor that people block leaves no frontier, and is no dead end."""

from dataclasses import replace

import pytest

from support.worlds import filled, paint
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration import Mission, MissionSettings, MissionState
from wayfield.geometry import Pose2D

HERE = Pose2D(2, 0.55)


def corridor(floor, walls, *things):
    """1.1 m wide. Its floor and its walls have been seen up to these metres."""
    grid = paint(filled(64, 5, -1, (-2, -2, 0)), 100, -0.05, -0.05, walls, 1.15)
    paint(paint(grid, -1, 0, 0, 70, 1.1), 0, 0, 0, floor, 1.1)
    for thing in things:
        paint(grid, 100, *thing)
    return inflate(grid, InflationSettings.for_robot(0.2))


def person(x):
    return x, 0.3, x + 0.05, 0.8


def dots(x):
    return [(x + k / 4, 0.3 + k % 3 / 5, x + k / 4 + 0.05, 0.35 + k % 3 / 5) for k in range(8)]


def mission(strategy="tour", **changes):
    settings = MissionSettings(strategy=strategy, blockage_wait=70.0, min_cluster_size=1)
    return Mission(replace(settings, **changes))


@pytest.mark.parametrize("strategy", ["tour", "nearest"])
@pytest.mark.parametrize("things", [[person(6)], dots(4.3)], ids=["person", "dots"])
def test_the_robot_drives_up_to_what_blocks_it(strategy, things):
    exploring = mission(strategy)
    goal = exploring.update(0, corridor(6, 10, *things), HERE)
    assert "to open" in exploring.waiting_for
    assert things[0][0] - 1.6 < goal.x < things[0][0] - 0.7


@pytest.mark.parametrize(
    "costmap",
    [
        corridor(6, 6.1, (6, 0, 6.05, 0.4), (6, 0.5, 6.05, 0.6), (6, 0.7, 6.05, 1.1)),
        corridor(6, 10, (6, 0, 6.05, 1.1), (5.4, 0.5, 5.5, 0.6)),
        corridor(9, 9.1, person(6), (9, 0, 9.1, 1.1)),
        corridor(8, 8.1, person(6), (8, 0.2, 8.05, 0.9)),
    ],
    ids=["its walls end there", "a wall lies behind", "all behind was seen", "a ragged end"],
)
def test_a_dead_end_is_believed(costmap):
    exploring = mission()
    exploring.update(0, costmap, Pose2D(4.5, 0.55))
    assert not exploring.waiting_for


def test_it_searches_once_more_before_it_goes_home():
    exploring, shut = mission(), corridor(6, 10, (6, 0, 6.05, 1.1))
    for now in (0, 1, 2):
        exploring.update(now, replace(shut), HERE)
    exploring.update(3.1, corridor(6, 10, person(6)), HERE)
    assert exploring.state is MissionState.EXPLORATION_MODE
    assert "to open" in exploring.waiting_for


def test_it_keeps_on_behind_a_slow_walker_while_the_map_grows():
    exploring = mission()
    for now in range(0, 300, 5):
        x = 6 + now / 10
        exploring.update(now, corridor(x, x + 4, person(x)), Pose2D(x - 1.2, 0.55))
        assert exploring.state is MissionState.EXPLORATION_MODE, now
