import numpy as np
import pytest

from support import plain
from support.worlds import filled, paint, room
from wayfield.exploration import find_frontiers
from wayfield.grid import Grid


@pytest.mark.parametrize("seed", range(60))
def test_clusters_equal_a_plain_labelling(seed):
    random = np.random.default_rng(seed)
    cells = plain.blotchy_map(random, [100, 99, -1, -1, 40, -128])
    cells[random.random(cells.shape) < 0.1 * (seed % 3)] = random.choice([-1, 100])
    start, least = random.integers(cells.shape[::-1]), random.integers(1, 6)
    cells.flags.writeable = False
    found = find_frontiers(Grid(cells, 1.0), *(start + 0.5), min_cluster_size=least)
    expected = {
        cluster for cluster in plain.frontier_clusters(cells, start) if len(cluster) >= least
    }
    assert {frozenset(map(tuple, frontier.cells.tolist())) for frontier in found} == expected
    assert sum(len(frontier.cells) for frontier in found) == sum(map(len, expected))


def test_free_cells_at_the_arrays_edge_are_frontiers_whatever_their_value():
    [frontier] = find_frontiers(filled(1, 1, value=40), 0.5, 0.5)
    assert len(frontier.cells) == 76


def test_the_edge_of_a_search_window_is_no_frontier():
    grid = paint(room(10, 2), -1, 9, 0, 10, 2)
    assert find_frontiers(grid, 1, 1, radius=3) == []
    assert len(find_frontiers(grid, 7, 1, radius=3)) == 1


def test_a_small_pocket_can_be_left_out():
    grid = paint(paint(room(6, 2), -1, 1, 1, 1.3, 1.3), -1, 4, 1, 4.4, 1.3)
    assert len(find_frontiers(grid, 3, 0.5)) == 2
    [kept] = find_frontiers(grid, 3, 0.5, min_unknown_area=0.1)
    assert grid.centres(kept.cells)[:, 0].min() > 3.9


def test_there_are_none_from_off_the_map():
    assert find_frontiers(filled(1, 1), 5, 5) == find_frontiers(filled(1, 1), np.nan, 0) == []
