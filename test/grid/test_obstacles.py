import tracemalloc

import numpy as np
import pytest

from wayfield.errors import InputError
from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.grid.obstacles import Obstacles


@pytest.mark.parametrize("seed", range(30))
def test_distances_are_those_of_trying_every_obstacle(seed):
    dice = np.random.default_rng(seed)
    shape = (2, 70_000) if seed == 0 else dice.integers(1, 90, 2)
    cells = np.where(
        dice.random(shape) < dice.choice([0.002, 0.05, 1]) / (1 + 99 * (seed == 0)), 100, 99
    )
    cells[-1, -1] = cells[0, :50] = 100
    grid = Grid(cells, dice.uniform(0.01, 1), Pose2D(*dice.uniform(-3, 3, 3)))
    walls = grid.centres(np.argwhere(cells == 100)[:, ::-1])
    near = grid.centres(dice.uniform(-0.5, 1.5, (200, 2)) * (grid.width, grid.height))
    queries = np.asfortranarray([*near, *walls[-5:], (1e9, -1e9), (1e200, 0)])
    queries.flags.writeable = False
    obstacles = Obstacles(grid)
    expected = [np.hypot(*(walls - query).T).min() for query in queries]
    assert obstacles.distance(queries) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert sorted(obstacles.points.round(6).tolist()) == sorted(walls.round(6).tolist())


def test_the_answer_has_the_shape_of_the_question():
    obstacles = Obstacles(Grid(np.int8([[100, 60]]), 2.0))
    assert obstacles.distance((4, 5)) == 5
    assert obstacles.distance(np.ones((3, 4, 2))).shape == (3, 4)
    assert obstacles.distance(np.empty((0, 2))).shape == (0,)
    assert np.isnan(obstacles.distance([(np.nan, 0), (0, np.inf), (-np.inf, np.nan)])).all()
    with pytest.raises(InputError, match="shape"):
        obstacles.distance([1, 2, 3])


def test_the_threshold_says_what_an_obstacle_is():
    grid = Grid(np.int8([[-1, 0, 60]]), 1.0)
    assert Obstacles(grid, 60).points.tolist() == [[2.5, 0.5]]
    assert Obstacles(grid).points.shape == (0, 2)
    assert Obstacles(grid).distance((0, 0)) == np.inf


def test_a_real_maps_obstacles_keep_under_170_kb_alive(data):
    load_map(data / "mrpt/mapa2.gridmap")
    tracemalloc.start()
    obstacles = Obstacles(load_map(data / "mrpt/mapa2.gridmap"))
    obstacles.distance(obstacles.points)
    retained, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(obstacles) == 17_072
    assert obstacles.nbytes <= retained < 170_000
