"""What a map that is drawn again keeps of the one before."""

import numpy as np
import pytest

from support.slam import Replay, lap
from support.worlds import paint, points_of, room
from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.mapping import Mapper
from wayfield.slam.glimpses import keep_glimpses
from wayfield.slam.session import drawn


def redrawn(old, new, shift):
    """`new` with what it keeps of `old`, which lay `shift` metres further left."""
    mapper, poses = Mapper(), np.array([[1.0, 1, 0], [3, 1, 0]])
    mapper.load(new)
    old = Grid(old.cells, old.resolution, Pose2D(old.origin.x - shift, old.origin.y))
    keep_glimpses(old, mapper, poses - (shift, 0, 0), poses)
    return mapper.grid()


@pytest.mark.parametrize(("shift", "values"), [(0.3, [0, 100, -1]), (0.8, [-1, -1, -1])])
def test_a_corner_is_kept_up_to_its_wall_unless_the_map_was_torn(shift, values):
    grid = redrawn(room(6, 4), paint(room(6, 4), -1, 5, 3, 7, 5), shift)
    assert grid.values_at([(5.97, 3.5), (6.02, 3.5), (6.07, 3.5)]).tolist() == values


def test_nothing_is_kept_behind_a_wall_nor_against_the_new_map():
    new = paint(room(6, 4, (4, 0, 4.1, 4)), -1, 4.1, -1, 7, 5)
    grid = redrawn(room(6, 4, (2, 2, 3, 3)), new, 0.1)
    assert grid.values_at([(2.5, 2.5), (4.05, 2), (4.2, 2)]).tolist() == [0, 100, -1]


def test_live_slam_loses_no_floor_when_it_draws_its_map_again():
    live = Replay(lap()[:300]).live
    floor = points_of(inflate(live.mapper.grid(), InflationSettings.for_robot(0.1)), 0)
    update = live.update
    live._take(update._replace(mapper=drawn(update.graph, live.mapper.settings)))
    assert -1 not in live.mapper.grid().values_at(floor)
