"""Distances, lines of sight and the order of a tour, against slower ways to find them."""

from itertools import permutations

import numpy as np
import pytest

from support.worlds import filled
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration.ordering import shortest_tour
from wayfield.exploration.roadmap import Roadmap
from wayfield.exploration.sights import seeing
from wayfield.planning.region import Region
from wayfield.planning.search import Search, prices
from wayfield.sim import generate_building


@pytest.mark.parametrize("radius", [0.1, 0.2, 0.35])
def test_distances_are_near_to_the_planners(radius):
    grid = inflate(generate_building(2), InflationSettings.for_robot(radius))
    start = grid.cell_at(0, 0)
    roadmap = Roadmap(grid, Region(grid, start).mask())
    metres = roadmap.distances(roadmap.nodes_at(start))
    for node in range(0, len(metres), 97):
        path = Search().between(grid, start, tuple(roadmap.cells[node].tolist()), prices(1))
        assert metres[node] == pytest.approx(path.cost, rel=0.08, abs=0.3)


def test_a_head_start_is_added_to_the_way():
    grid = filled(10, 0.2)
    roadmap = Roadmap(grid, grid.cells == 0)
    metres = roadmap.distances(np.array([0, 49]), np.array([5, 0], np.float32))
    assert metres[[0, 5, 25]] == pytest.approx([5, 6, 4.8])


def test_sight_ends_at_a_diagonal_wall_at_its_reach_and_deep_in_the_unknown():
    grid, spot = filled(5, 5), np.array([10, 10], np.int32)
    cells = np.array([[60, 60], [61, 60], [10, 90], [90, 10]], np.int32)
    assert seeing(grid, cells, spot, 9).all()
    assert seeing(grid, cells, spot, 3.9).tolist() == [True, True, False, False]
    for offset in (0, 1):
        walled = filled(5, 5)
        walled.cells[np.arange(20, 60), 80 + offset - np.arange(20, 60)] = 100
        assert seeing(walled, cells, spot, 9).tolist() == [False, False, True, True]
    grid.cells[:70, :15] = -1
    assert seeing(grid, cells, spot, 9).tolist() == [True, True, False, True]


def test_a_tour_is_within_a_twentieth_of_the_shortest():
    random = np.random.default_rng(0)
    orders = np.array([(0, *order, 8) for order in permutations(range(1, 8))])
    for _ in range(30):
        points = random.random((9, 2))
        ways = np.hypot(*(points[:, None] - points).T)
        tour = shortest_tour(ways)
        assert (tour[0], tour[-1], sorted(tour)) == (0, 8, list(range(9)))
        best = ways[orders[:, :-1], orders[:, 1:]].sum(axis=1).min()
        assert ways[tour[:-1], tour[1:]].sum() <= 1.05 * best
