import numpy as np

from wayfield.slam.bodies import without_bodies
from wayfield.slam.surfels import extract


def plainly_without_bodies(scan):
    points = scan[:, 0] + 1j * scan[:, 1]
    ranges, steps = np.abs(points), np.abs(np.diff(points, prepend=np.inf))
    firsts = np.flatnonzero(steps > np.maximum(0.15, 0.04 * ranges))
    lasts = np.append(firsts[1:], len(scan)) - 1
    is_nearer = (ranges[firsts] < ranges[firsts - 1] - 0.15) | (
        ranges[lasts] < ranges[(lasts + 1) % len(scan)] - 0.15
    )
    is_narrow = np.abs(points[lasts] - points[firsts]) < 0.75
    is_lone_wall = (firsts == lasts) & scan[firsts, 2:].any(axis=1)
    is_body = np.repeat(is_nearer & is_narrow & ~is_lone_wall, lasts - firsts + 1)
    return scan[~is_body] if np.count_nonzero(is_body) < 0.4 * len(scan) else scan


def test_it_equals_a_plain_version():
    random, angles, trimmed = np.random.default_rng(0), np.radians(np.arange(360)), 0
    for _ in range(100):
        ranges = np.full(360, random.uniform(2, 15))
        for first in random.integers(-5, 360, random.integers(30)):
            ranges[np.arange(first, first + random.integers(1, 25)) % 360] = random.uniform(0.5, 9)
        points = ranges[:, None] * np.column_stack((np.cos(angles), np.sin(angles)))
        scan = extract(points, (0.0, 0.0), 30.0)
        np.testing.assert_array_equal(without_bodies(scan), plainly_without_bodies(scan))
        trimmed += len(without_bodies(scan)) < len(scan)
    assert 30 < trimmed < 100
    assert not len(without_bodies(scan[:0]))
