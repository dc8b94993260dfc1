import numpy as np
import pytest

from wayfield.errors import InputError
from wayfield.geometry import Transform
from wayfield.voxels import BeamSettings, RamBackend, insert_cloud


def plain_ray(start, end):
    """The voxel between each two faces that a ray crosses, in order."""
    shares = [0.0, 1.0]
    for a, b in zip(start, end, strict=True):
        shares += [(face - a) / (b - a) for face in np.arange(np.ceil(min(a, b)), max(a, b))]
    middles = np.convolve(sorted(shares), [0.5, 0.5], "valid")[:, None]
    return [tuple(voxel) for voxel in np.floor(start + middles * (end - start)).tolist()]


@pytest.mark.parametrize("place", [(0.03, 0.01, -0.02), (-5e5, 5e6, -30.01)])
def test_a_cloud_hits_its_points_and_frees_the_way_to_them_once(place):
    points = np.random.default_rng(0).normal(size=(600, 3)) * (2, 1, 0.2)
    pose, backend = Transform.from_euler(*np.add(place, 0.013), 0.3, -0.2, 2), RamBackend(0.1)
    hits, crossed = set(), set()
    for point in points:
        distance = np.linalg.norm(point)
        end = pose.apply(point * min(1, 3 / distance))
        *way, last = plain_ray(np.divide(pose.translation, 0.1), end / 0.1)
        if distance > 3 or (distance >= 0.5 and last not in hits):
            crossed |= set(way)
            hits |= {last} if distance <= 3 else set()

    assert insert_cloud(backend, points, pose, BeamSettings(max_range=3)) == len(hits | crossed)
    rows = backend.get_occupied_voxels(0)
    found = dict(zip(map(tuple, np.floor(rows[:, :3] / 0.1).tolist()), rows[:, 3], strict=True))
    one_miss, one_hit = 1 / (1 + np.exp([3, -1.793741]))
    expected = dict.fromkeys(crossed, one_miss) | dict.fromkeys(hits, one_hit)
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("error")
def test_points_that_are_no_returns_change_nothing():
    nothing = [(np.nan, 1, 1), (np.inf, 0, 0), (0, 0, 0), (1e200, 1e200, 0)]
    for points in (nothing, np.empty((0, 3))):
        assert insert_cloud(RamBackend(), points, Transform(), BeamSettings(min_range=0)) == 0


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.zeros((4, 2)), "N × 3"),
        (np.broadcast_to(1.0, (4_000_001, 3)), "4,000,000"),
        (np.full((10_000, 3), 5000.0), "1,000,000,000 voxels"),
        (np.random.default_rng(0).normal(0, 1000, (300, 3)), "500,000 blocks"),
    ],
)
def test_a_cloud_past_a_limit_is_refused_whole(points, cause):
    backend = RamBackend()
    with pytest.raises(InputError, match=cause):
        insert_cloud(backend, points, Transform(), BeamSettings(max_range=10_000))
    assert backend.get_num_nodes() == 0
