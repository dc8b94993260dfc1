"""Scans of small worlds, for the matcher and the search."""

from support.worlds import room
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.sim import Lidar, LidarSettings, World
from wayfield.slam.surfels import extract

FURNISHED = room(10, 6, (3, 0, 3.2, 2), (6, 4, 7, 4.6), (8.5, 1, 8.9, 1.4))


def surfels_at(grid, pose, seed=0, **lidar):
    scan = Lidar(World(grid), LidarSettings(beams=360, **lidar), seed).scan(Pose2D(*pose))
    return extract(scan.points(), (0.0, 0.0), 30.0)


def assert_near(pose, truth, metres, radians):
    assert Pose2D(*pose).distance_to(Pose2D(*truth)) <= metres, (pose, truth)
    assert abs(wrap_angle(pose[2] - truth[2])) <= radians, (pose, truth)
