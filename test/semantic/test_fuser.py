import itertools
import math

import numpy as np
import pytest

from support.depth import SMALL, Notes, points_of, wall_view
from wayfield.errors import InputError
from wayfield.geometry import Transform
from wayfield.semantic import View, matching
from wayfield.semantic.fuser import Fuser, FuserSettings

ONES = np.ones((24, 32), np.uint8)


def make(**settings):
    steps = []
    settings = FuserSettings(**{"class_names": ("a", "b")} | settings)
    return Fuser(settings, Notes(), lambda m: steps.append(m.channels[:5].max(axis=(1, 2)))), steps


def test_labels_a_second_late_land_at_the_pose_of_their_own_view():
    fuser, _ = make()
    for tick in range(31):
        fuser.add_view(wall_view(stamp=tick / 30, yaw=math.pi * tick / 30), tick / 30)
    fuser.add_labels(0.004, ONES, 1.0)
    assert points_of(fuser.map.layout, fuser.map.channels[4])[:, 0] == pytest.approx(2.025)
    assert (fuser.labelled_views, fuser.reporter.text) == (1, "")


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_depth_labels_and_confidence_may_come_in_any_order(order):
    fuser, _ = make()
    fuser.matcher.expects_confidence = True
    arrivals = [
        lambda: fuser.add_view(wall_view(stamp=5), 9),
        lambda: fuser.add_labels(5, ONES, 9),
        lambda: fuser.add_confidence(5, ONES / 2, 9),
    ]
    for index in order:
        arrivals[index]()
    assert fuser.map.channels[4].max() == 0.5


def test_early_labels_wait_for_their_own_view_and_do_not_take_the_one_before():
    fuser, _ = make()
    fuser.add_view(wall_view(1.02, stamp=0.985), 1)
    fuser.add_labels(1.0, ONES, 1)
    fuser.add_view(wall_view(2.02, stamp=1.0), 1)
    assert points_of(fuser.map.layout, fuser.map.channels[4])[:, 0] == pytest.approx(2.025)


def test_labels_whose_confidence_never_comes_count_as_one_in_the_end():
    fuser, _ = make()
    fuser.matcher.expects_confidence = True
    fuser.add_view(wall_view(), 0)
    fuser.add_labels(0, ONES, 1)
    assert not fuser.map.channels[4].any()
    fuser.advance(3.5)
    assert fuser.map.channels[4].max() == 1
    assert "no confidence image" in fuser.reporter.text


@pytest.mark.parametrize("later", [4, -60])
def test_labels_that_are_repeated_or_have_a_wrong_stamp_are_dropped_with_the_remedy(later):
    fuser, _ = make()
    fuser.add_view(wall_view(), 0)
    for stamp in (0, 0, 0.7):
        fuser.add_labels(stamp, ONES, 0)
    fuser.advance(later)
    assert fuser.map.channels[4].max() == 1
    assert fuser.reporter.text.count("copy the camera's stamp") == 2


def test_the_oldest_views_go_when_too_many_bytes_wait(monkeypatch):
    monkeypatch.setattr(matching, "MAX_WAITING_BYTES", 3 * wall_view().depth.nbytes)
    fuser, _ = make()
    for stamp in range(10):
        fuser.add_view(wall_view(stamp=stamp), 0)
    fuser.add_labels(0, ONES, 0)
    fuser.add_labels(9, ONES, 0)
    assert fuser.labelled_views == 1


def test_a_label_outside_class_names_is_named_and_the_others_are_kept():
    fuser, _ = make()
    fuser.add_view(wall_view(), 0)
    fuser.add_labels(0, np.array([[2, 300]], np.uint16), 0)
    assert "label 300 is ignored: class_names covers labels 1 to 2" in fuser.reporter.text
    assert fuser.map.channels[4:].any(axis=(1, 2)).tolist() == [False, True]


def test_labels_that_cannot_be_used_are_named():
    with pytest.raises(InputError, match="class_names is empty"):
        make(class_names=())[0].add_labels(0, ONES, 0)
    fuser, _ = make()
    fuser.add_view(wall_view(), 0)
    fuser.add_labels(0, ONES / 2, 0)
    assert "labels must be a 2D image of integers" in fuser.reporter.text


@pytest.mark.parametrize(
    ("view", "warning"),
    [
        (wall_view(x=11), "beyond the edge of the 24 m map"),
        (wall_view(0.2), "no pixel from 0.5 to 5 m"),
        (View(wall_view().depth, SMALL, Transform()), "set camera_axes to 'body'"),
    ],
)
def test_a_doubtful_view_is_warned_about(view, warning):
    fuser, _ = make()
    fuser.add_view(wall_view(), 0)
    assert not fuser.reporter.text
    fuser.add_view(view, 0)
    assert warning in fuser.reporter.text


def test_a_step_waits_for_its_labels_but_not_beyond_the_next_step_or_the_timeout():
    fuser, steps = make()
    fuser.add_view(wall_view(stamp=0), 0)
    fuser.add_labels(0, ONES, 1)
    fuser.add_view(wall_view(stamp=2), 2)
    assert len(steps) == 1
    fuser.add_view(wall_view(stamp=3), 3)
    fuser.advance(7)
    assert [(step[0], step[4]) for step in steps] == [(1, 1), (2, 1), (3, 1)]


def test_with_a_step_angle_and_distance_only_views_from_new_poses_are_steps():
    fuser, steps = make(class_names=(), step_angle=0.5, step_distance=1)
    for x, yaw in [(0, 3), (0, 3), (0.5, -3), (0.5, -2.7), (1.2, -2.7), (1.6, -2.7)]:
        fuser.add_view(wall_view(x=x, yaw=yaw), 0)
    assert (fuser.map.views, len(steps)) == (6, 3)


def test_finishing_makes_the_final_map_a_step_unless_it_is_one():
    fuser, steps = make(step_angle=0.5)
    fuser.finish()
    for stamp in range(3):
        fuser.add_view(wall_view(stamp=stamp), 0)
        fuser.add_labels(stamp, ONES, 0)
    fuser.finish()
    fuser.finish()
    assert [(step[0], step[4]) for step in steps] == [(1, 1), (3, 3)]
