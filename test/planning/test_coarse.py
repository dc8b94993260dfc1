"""The coarse heuristic never overestimates, so a search that it guides stays exact."""

import math

import numpy as np
import pytest

from support import plain
from wayfield.grid import UNKNOWN, Grid
from wayfield.planning import search
from wayfield.planning.coarse import coarse_costs
from wayfield.planning.search import Search, prices

UNITS = {0: 0, 1: 2378, math.sqrt(2): 3363}


def rooms(random):
    """Walls thick and thin, and patches of every cost."""
    cells = np.zeros(random.integers(1, 60, 2), dtype=np.int8)
    for value in random.choice([100, 100, 99, -1, 5, 40, 98, -128], 14):
        (row, column), (height, width) = random.integers(cells.shape), random.integers(1, 25, 2)
        cells[row : row + height, column : column + width] = value
    return cells


@pytest.mark.parametrize("seed", range(24))
def test_a_guided_search_costs_what_a_plain_dijkstras_does(seed, monkeypatch):
    monkeypatch.setattr(search, "_SLICE", 1)
    monkeypatch.setattr(search, "_GRADED", -1)
    monkeypatch.setattr(search, "_DETOUR", -math.inf)
    random, allow_unknown = np.random.default_rng(seed), seed % 3 == 0
    cells, weight = rooms(random), random.choice([0, 2, 100])
    start = tuple(random.integers(cells.shape[::-1]).tolist())
    cells[start[::-1]] = 0
    least = plain.dijkstra(
        cells, start, lambda n, v: round(UNITS[n] * (1 + weight * v / 100)), allow_unknown
    )
    grid, table, guided = Grid(cells, 1.0), prices(weight, (UNKNOWN,) * allow_unknown), Search()
    for goal in map(tuple, random.integers(cells.shape[::-1], size=(40, 2)).tolist()):
        path = guided.between(grid, start, goal, table)
        assert (path and round(path.cost * UNITS[1])) == least.get(goal)


def test_it_knows_the_way_round_a_wall_and_when_there_is_none():
    cells = np.zeros((101, 41), dtype=np.int8)
    cells[:80, 16:25] = 100
    coarse = coarse_costs(Grid(cells, 1.0), (0, 0), (40, 0), *prices(0))
    # Up beside the wall to its end at row 76, across it, and down again.
    way = 2 * (76 + 16 * (math.sqrt(2) - 1)) + 8
    assert 4 * coarse.costs[1, 1] / UNITS[1] == pytest.approx(way, abs=0.01)
    cells[:, 16:25] = 100
    assert coarse_costs(Grid(cells, 1.0), (0, 0), (40, 0), *prices(0)) is None
