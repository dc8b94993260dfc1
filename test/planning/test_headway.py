"""What counts as getting somewhere."""

import pytest

from wayfield.geometry import Pose2D
from wayfield.planning.headway import Headway


def steps_of_headway(headway, xs):
    return sum(headway.is_made(Pose2D(x, 0.1)) for x in xs)


@pytest.mark.parametrize("visits", [1, 4])
def test_going_to_and_fro_soon_stops_counting(visits):
    assert steps_of_headway(Headway(visits), [0.1, 0.4] * 10) == 2 * visits


def test_a_pose_that_wavers_on_the_edge_of_a_square_makes_none():
    assert steps_of_headway(Headway(4), [0.245, 0.255] * 10) == 1
