import numpy as np

from wayfield.slam.bodies import without_bodies
from wayfield.slam.surfels import extract


def plainly_without_bodies(scan):
    points = scan[:, 0] + 1j * scan[:, 1]
    ranges, steps = np.abs(points), np.abs(np.diff(points, prepend=np.inf))
    firsts = np.flatnonzero(steps > np.maximum(0.15, 0.04 * ranges))
    lasts = np.append(firsts[1:], len(scan)) - 1
    middles, is_nearer = scan[(firsts + lasts) // 2], False
    for ends, neighbours in ((firsts, firsts - 1), (lasts, (lasts + 1) % len(scan))):
        aside = ((scan[neighbours, :2] - middles[:, :2]) * middles[:, 2:]).sum(axis=1)
        is_in_line = middles[:, 2:].any(axis=1) & (np.abs(aside) < 0.075)
        is_nearer |= (ranges[ends] < ranges[neighbours] - 0.15) & ~is_in_line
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


def test_walls_that_shadows_cut_up_stay_and_a_follower_goes():
    angles = np.radians(np.arange(360) + 0.5)
    ranges = 1 / np.abs(np.sin(angles))
    ranges[150:210] = 0.35
    is_seen = (ranges < 12) & ((np.arange(360) % 30 > 10) | (ranges < 1))
    points = (ranges[:, None] * np.column_stack((np.cos(angles), np.sin(angles))))[is_seen]
    scan = extract(points, (0.0, 0.0), 30.0)
    np.testing.assert_array_equal(without_bodies(scan), scan[np.abs(scan[:, 1]) > 0.9])
