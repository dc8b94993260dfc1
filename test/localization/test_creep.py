import math

import pytest

from support.localization import Ride, twins
from wayfield.control import Follower, FollowerSettings
from wayfield.localization import Status
from wayfield.localization.creep import Creep

NARROW = {"lidar.field_of_view": math.pi, "lidar.mount": (0, 0, 0), "lidar.posts": 0}


@pytest.mark.parametrize("changes", [{}, NARROW], ids=["all round", "half a turn"])
@pytest.mark.parametrize("start", [(3.2, 5.2, 0), (4.8, 3.0, 1.6)])
def test_its_paths_alone_lead_clear_of_walls_to_a_view_that_settles_the_pose(start, changes):
    ride, creep = Ride(twins(), start, changes=changes), Creep(0.2)
    follower, velocity, path = Follower(FollowerSettings(max_speed=0.3)), (0, 0), None
    while Status.TRACKING not in ride.statuses and ride.sim.time < 90:
        ride.step(*velocity)
        creep.update(*ride.last)
        if creep.path is not path:
            follower.set_path(*(path := creep.path))
        velocity = follower.step(ride.sim.odometry, [], ride.sim.scan_period)
    assert ride.is_tracking_within(0.06)
    assert 0.2 < ride.sim.robot.distance < 10
    assert ride.sim.robot.contacts == 0
