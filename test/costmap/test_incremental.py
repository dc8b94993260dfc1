import numpy as np
import pytest

from wayfield.costmap import InflationSettings, _inflate, inflate
from wayfield.costmap.incremental import IncrementalInflation
from wayfield.geometry import Pose2D
from wayfield.grid import Grid


@pytest.mark.parametrize("seed", range(10))
def test_it_equals_a_whole_inflation_through_every_kind_of_change(seed):
    random, incremental = np.random.default_rng(seed), IncrementalInflation()
    cells, resolution = np.zeros((70, 90), dtype=np.int8), 0.1
    settings, given = InflationSettings.for_robot(0.2), []
    for step in range(60):
        cells, (row, column) = cells.copy(), random.integers(cells.shape)
        patch = cells[row : row + random.integers(20), column : column + random.integers(20)]
        patch[:] = random.choice([0, -1, 100], patch.shape, p=[0.8, 0.18, 0.02])
        if step == 20:
            cells = np.pad(cells, 3)
        resolution = 0.2 if step == 30 else resolution
        settings = InflationSettings() if step == 45 else settings
        grid = Grid(cells, resolution, Pose2D(step // 7))
        given.append((incremental.inflate(grid, settings), inflate(grid, settings)))
    assert all(ours == whole for ours, whole in given)


def test_the_changed_box_is_the_smallest_that_holds_every_change():
    random = np.random.default_rng(0)
    old = random.integers(-1, 100, (9, 40), dtype=np.int8)
    assert _inflate.changed_box(old, old.copy()) is None
    for count in [1, 2, 5] * 50:
        (rows, columns), new = random.integers(old.shape, size=(count, 2)).T, old.copy()
        new[rows, columns] = 100
        box = columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
        assert _inflate.changed_box(old, new) == box
