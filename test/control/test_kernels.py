"""The follower's kernels against plain versions."""

import math

import numpy as np
import pytest

from wayfield.control._collision import free_line, free_path
from wayfield.control.motion import Velocity
from wayfield.control.seen import SeenSpace
from wayfield.control.stopping import room_on_arc


def first_touch(points, centres, radius):
    touched = (np.linalg.norm(centres[:, None] - points, axis=2) < radius).any(axis=1)
    return touched.argmax() if touched.any() else math.inf


@pytest.mark.parametrize("seed", range(20))
def test_free_lines_and_paths_equal_stepped_ones(seed):
    points = np.random.default_rng(seed).uniform((0.3, -1), (1.5, 1), (5, 2))
    line = np.linspace(0, 3, 3001)[:, None] * (0.8, 0.6)
    assert free_line(points, 4, 3, 0.2)[0] == pytest.approx(
        first_touch(points, line, 0.2) / 1000, abs=0.002
    )
    angles = np.linspace(0, 2, 2001)
    bend = np.column_stack((np.sin(angles), 1 - np.cos(angles)))
    tight, stuck = free_path(points, bend[::20].copy(), 0.2, np.zeros(1))
    assert tight == stuck == pytest.approx(first_touch(points, bend, 0.2) / 1000, abs=0.005)


@pytest.mark.parametrize(
    "velocity", [Velocity(-0.5, 0.7), Velocity(-0.5, -0.7), Velocity(0.5, 0.7)]
)
def test_the_arc_is_checked_in_either_direction(velocity):
    on_the_arc = np.array([velocity.after(1.6)[:2]])
    assert room_on_arc(on_the_arc, velocity, 0.01) == pytest.approx(0.79, abs=0.001)
    assert room_on_arc(on_the_arc * (1, -1), velocity, 0.01) == math.inf


def test_the_seen_floor_is_the_fan_of_the_rays_wherever_the_grid_has_moved():
    seen, origin, angles = SeenSpace(2.0, 0.04), 7.3 - 4.1j, np.radians(np.arange(0, 91, 6))
    seen.centre_on(origin)
    joined = np.arange(len(angles)) < len(angles) - 1
    seen.mark_rays(np.full(16, origin), np.exp(1j * angles), np.full(16, 1.5), joined, 5.0)
    seen.centre_on(origin + 1.1 + 0.3j)
    offsets = np.random.default_rng(0).uniform(-0.5, 2, (4000, 2)).view(complex)[:, 0]
    depth = np.minimum(np.minimum(offsets.real, offsets.imag), 1.5 - np.abs(offsets))
    found = seen.surrounds(origin + offsets, 0, 5.0)
    assert found[depth > 0.03].all()
    assert not found[depth < -0.06].any()
    assert not seen.surrounds(origin + offsets, 2, 5.0)[depth < 0.02].any()
    assert not seen.surrounds(origin + offsets, 0, 5.1).any()
    border = seen.border(origin, 2.0, 5.0) - origin
    depth = np.minimum(np.minimum(border.real, border.imag), 1.5 - np.abs(border))
    assert len(border) > (3 + 1.5 * math.pi / 2) / 0.06
    assert np.abs(depth + 0.03).max() < 0.05
