import math

import pytest

from wayfield.devices.esp import PoseFrame
from wayfield.devices.esp.tracker import Tracker
from wayfield.geometry import Pose2D


def driven():
    """Ten seconds along +x at 0.5 m/s, by a controller that booted at 100 s on the host."""
    tracker = Tracker()
    for n in range(1001):
        tracker.add([PoseFrame(Pose2D(n / 200, 1, 0), n / 100)], 100 + n / 100 + 0.004 * (n % 7))
    return tracker


def test_poses_get_the_hosts_time_without_its_jitter_and_a_speed():
    motion = driven().motion
    assert (motion.time, motion.speed, motion.turn_rate) == pytest.approx((110, 0.5, 0), abs=1e-6)


def test_frames_that_waited_in_a_buffer_keep_their_time_and_are_no_reboot():
    tracker = driven()
    [motion] = tracker.add([PoseFrame(Pose2D(5.005, 1, 0), 10.01)], 120)
    assert (motion.time, tracker.reboots) == (pytest.approx(110.01, abs=1e-3), 0)


def test_a_long_silence_is_no_reboot_if_the_controller_counted_it():
    tracker = driven()
    [motion] = tracker.add([PoseFrame(Pose2D(7, 1, 0), 70.0)], 170)
    assert (motion.pose.x, tracker.reboots) == (7, 0)


@pytest.mark.parametrize(("uptime", "arrival"), [(0.3, 111), (30.0, 170)], ids=["seen", "unseen"])
def test_after_a_reboot_the_pose_carries_on_from_where_it_was(uptime, arrival):
    tracker = driven()
    frames = [PoseFrame(Pose2D(0, y, math.pi / 2), uptime + y) for y in (0, 0.1)]
    motion = tracker.add(frames, arrival)[-1]
    assert tracker.reboots == 1
    assert (*motion.pose, motion.time) == pytest.approx((5.1, 1, 0, arrival))
