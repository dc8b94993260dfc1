import numpy as np
import pytest

from support import plain
from wayfield.costmap import InflationSettings, inflate
from wayfield.errors import InputError, SettingsError
from wayfield.grid import Grid


def one_obstacle(size, resolution=0.05, background=0):
    cells = np.full((size, size), background, dtype=np.int8)
    cells[0, 0] = 100
    cells.flags.writeable = False
    return Grid(cells, resolution)


def settings_of(radius, falloff, decay, **more):
    return InflationSettings(
        inflation_radius_cells=radius,
        inflation_falloff_radius_cells=falloff,
        inflation_decay_factor=decay,
        **more,
    )


def test_the_default_costs():
    expected = [100] * 11 + [90, 81, 73, 66, 59, 53, 48, 43, 39, 35, 0]
    assert inflate(one_obstacle(22)).cells[0].tolist() == expected


def test_distances_are_euclidean():
    cells = inflate(one_obstacle(3), settings_of(1, 2, 0.5)).cells
    assert cells.tolist() == [[100, 100, 50], [100, 75, 0], [50, 0, 0]]


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_a_plain_inflation(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, (12, 150))[:: random.choice([1, -1])]
    values = [0, -1, 30, 70, 100, 127, -128]
    cells = random.choice(values, shape, p=[0.6, 0.3, 0.085, 0.005, 0.005, 0.001, 0.004]).astype(
        np.int8
    )
    radius = random.integers(0, 6)
    falloff, decay = radius + random.choice([0, 3, 20, 122, 200]), random.uniform(0.3, 0.999)
    threshold, core, unknown = random.choice([65, 100]), random.choice([99, 100]), bool(seed % 2)
    settings = settings_of(
        radius,
        falloff,
        decay,
        occupied_threshold=threshold,
        core_cost=core,
        inflate_unknown=unknown,
    )
    expected = plain.inflated(cells[::-1], radius, falloff, decay, threshold, core, unknown)
    assert np.array_equal(inflate(Grid(cells[::-1], 0.05), settings).cells, expected)


@pytest.mark.parametrize("resolution", [0.01, 0.05, 0.1, 0.3])
def test_a_robots_core_is_its_radius_and_at_most_a_tenth_more(resolution):
    grid = inflate(one_obstacle(60, resolution), InflationSettings.for_robot(0.22))
    distances = np.hypot(*np.indices(grid.cells.shape)) * resolution
    assert (grid.cells[distances <= 0.22 + min(resolution / 2, 0.1)] >= 99).all()
    assert (grid.cells[distances > 0.3201] < 99).all()
    assert (grid.cells == 100).sum() == 1


def test_unknown_cells_can_be_left_unknown_outside_the_core():
    grid = inflate(one_obstacle(8, background=-1), InflationSettings.for_robot(0.1))
    assert grid.cells[0].tolist() == [100, 99, 99, -1, -1, -1, -1, -1]


@pytest.mark.parametrize("values", [(-1, 2, 0.5), (3, 2, 0.5), (1, 2, 0), (1, 2, 1)])
def test_invalid_settings_are_refused(values):
    with pytest.raises(SettingsError):
        settings_of(*values)


def test_a_radius_of_too_many_cells_is_refused():
    with pytest.raises(InputError, match="limit is 1,000"):
        inflate(one_obstacle(3, 1e-4), InflationSettings.for_robot(0.2))
