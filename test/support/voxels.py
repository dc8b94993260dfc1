"""The IWLO rule in plain Python, and the real sonar recordings."""

import math

import numpy as np

from wayfield.voxels import IwloSettings


def logistic(x):
    return 1 / (1 + math.exp(-x))


class PlainMap:
    def __init__(self, resolution, rule=None):
        self.resolution, self.rule, self.voxels = resolution, rule or IwloSettings(), {}

    def update(self, points, intensities, flags):
        r = self.rule
        limit, ratio = r.adaptive_threshold, r.adaptive_max_ratio
        for point, intensity, flag in zip(points.tolist(), intensities, flags, strict=True):
            if not (all(abs(c) <= 1e8 for c in point) and math.isfinite(intensity)):
                continue
            key = tuple(math.floor(c / self.resolution) for c in point)
            odds, n = self.voxels.get(key, (0.0, 0))
            p, alpha = logistic(odds), max(r.min_alpha, 1 / (1 + r.decay_rate * n))
            if flag and intensity > r.intensity_threshold:
                u = (intensity - r.intensity_threshold) / (r.intensity_max - r.intensity_threshold)
                s = ratio * p / limit if r.adaptive_enabled and p < limit else 1
                step = r.log_odds_occupied * logistic(r.sharpness * (min(u, 1) - 0.5))
            else:
                damped = r.adaptive_enabled and p > 1 - limit
                s = ratio + (1 - ratio) * (1 - (p - (1 - limit)) / limit) if damped else 1
                step = r.log_odds_free
            self.voxels[key] = (min(max(odds + step * alpha * s, r.l_min), r.l_max), n + 1)

    def check(self, rows):
        """`rows` must be every voxel of this map, in order."""
        keys = sorted(self.voxels)
        centres = (np.array(keys).reshape(-1, 3) + 0.5) * self.resolution
        np.testing.assert_allclose(rows[:, :3], centres, rtol=0, atol=1e-7)
        np.testing.assert_allclose(log_odds(rows), [self.voxels[k][0] for k in keys], atol=1e-4)


def log_odds(rows):
    return np.log(rows[:, 3] / (1 - rows[:, 3]))


def hit(backend, points, intensity=255.0):
    points = np.reshape(points, (-1, 3))
    count = len(points)
    return backend.batch_update_iwlo(points, np.full(count, intensity), np.ones(count, bool))


def cube(edge, resolution=0.05, corner=(0, 0, 0)):
    """The centres of edge³ voxels."""
    return (np.indices((edge,) * 3).reshape(3, -1).T + 0.5) * resolution + corner


def stored_batches():
    """What test/stored/version-1.voxels holds: saturated water, and a wall across tile edges."""
    water = np.tile(cube(4, 0.1, (-0.4, 0, 0)), (30, 1))
    yield water, np.zeros(len(water)), np.zeros(len(water), bool)
    wall = np.array(
        [(x + 0.05, 1.05, z + 0.05) for x in np.arange(-25, 25) / 10 for z in (-0.1, 0)]
    )
    yield wall, np.linspace(40, 255, len(wall)), np.ones(len(wall), bool)


def oculus_pings(data):
    """Each image, its range, and its bearings. The Oculus counts them to starboard."""
    raw = (data / "sonar/oculus_three_pings.raw").read_bytes()
    for start in range(0, len(raw), 182_016):
        bins, beams = np.frombuffer(raw, "<u2", 2, start + 106).tolist()
        image = np.frombuffer(raw, "u1", bins * beams, start + 2048).reshape(bins, beams)
        bearings = -np.radians(np.frombuffer(raw, "<i2", beams, start + 122) / 100)
        yield image, bins * np.frombuffer(raw, "<f8", 1, start + 98)[0], tuple(bearings)
