"""A* beside the fastest planners on PyPI, and frontiers beside SciPy."""

import math
import statistics
from functools import partial

import numpy as np
from scipy import ndimage

from benchmarks.harness import check, compare, data, medians, python_peer, timed
from benchmarks.movingai import read_benchmark
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration import find_frontiers
from wayfield.formats import load_map
from wayfield.grid import Grid
from wayfield.planning import Planner, PlannerSettings
from wayfield.sim import generate_building


def length_of(cells) -> float:
    return float(np.hypot(*np.diff(np.asarray(cells, dtype=float), axis=0).T).sum())


def nav2_costmap() -> Grid:
    grid = load_map(data("rosmaps/nav2_100by100_20/100by100_20.yaml"))
    return inflate(grid, InflationSettings.for_robot(0.2))


def random_pairs(grid: Grid, count: int) -> np.ndarray:
    """Count × 2 × (column, row), all in the largest passable region."""
    regions, _ = ndimage.label(grid.cells < 99)
    cells = np.argwhere(regions == 1 + np.bincount(regions.ravel())[1:].argmax())[:, ::-1]
    return cells[np.random.default_rng(0).integers(len(cells), size=(count, 2))]


def plan_one_map(path) -> dict:
    envs = python_peer("w9_pathfinding.envs", "w9-pathfinding")
    grid, scenarios = read_benchmark(path)
    scenarios = sorted(scenarios, key=lambda scenario: scenario.length)[-100:]
    peer = python_peer("w9_pathfinding.pf", "w9-pathfinding").AStar(
        envs.Grid(
            np.where(grid.cells == 0, 1.0, -1.0).tolist(),
            diagonal_movement=envs.DiagonalMovement.only_when_no_obstacle,
            diagonal_movement_cost_multiplier=math.sqrt(2),
        )
    )
    planner = Planner(PlannerSettings(smooth=False))
    cells = [[tuple(map(int, point)) for point in scenario[:2]] for scenario in scenarios]

    def ours() -> list:
        return [planner.plan(grid, start, goal).points for start, goal, _ in scenarios]

    def theirs() -> list:
        return [peer.find_path(start, goal) for start, goal in cells]

    for paths in (ours(), theirs()):
        lengths = [length_of(points) for points in paths]
        check(np.allclose(lengths, [s.length for s in scenarios], rtol=1e-5), "the lengths")
    return compare(timed(ours), timed(theirs), "w9-pathfinding", rounds=3, per=len(scenarios))


def plan() -> dict:
    """The 100 longest scenarios of each Moving AI map; geometric means."""
    results = {path.stem: plan_one_map(path) for path in sorted(data("movingai").glob("*.map"))}
    means = {
        key: statistics.geometric_mean(figures[key] for figures in results.values())
        for key in ("ratio", "wayfield_ms", "peer_ms")
    }
    return means | {"peer": "w9-pathfinding"} | {name: r["ratio"] for name, r in results.items()}


def plan_graded() -> dict:
    """30 pairs on Nav2's benchmark map, inflated. The peer counts a diagonal as 1, so is longer."""
    peer, grid = python_peer("pyastar2d", "pyastar2d"), nav2_costmap()
    planner, pairs = Planner(PlannerSettings(smooth=False)), random_pairs(grid, 30)
    factors = 1 + planner.settings.cost_weight * grid.cells.astype(np.float32) / 100
    weights, ends = (
        np.where(grid.cells < 99, factors, np.float32("inf")),
        grid.centres(pairs).tolist(),
    )

    def ours() -> list:
        return [planner.plan(grid, start, goal) for start, goal in ends]

    def theirs() -> list:
        return [peer.astar_path(weights, *pair[:, ::-1], allow_diagonal=True) for pair in pairs]

    excess = [
        (np.hypot(*np.diff(cells, axis=0).T) * weights[tuple(cells[1:].T)]).sum()
        / (mine.cost / grid.resolution)
        for mine, cells in zip(ours(), theirs(), strict=True)
    ]
    check(min(excess) > 0.999 and max(excess) < 1.5, "the costs")
    figures = compare(timed(ours), timed(theirs), "pyastar2d", rounds=5, per=len(pairs))
    return figures | {"peer_cost_ratio": float(np.mean(excess))}


def plan_building() -> dict:
    """30 pairs in a generated building 100 m square, smoothed. Nothing is kept between plans."""
    grid = inflate(generate_building(0, (100, 100)), InflationSettings.for_robot(0.2))
    planner, ends = Planner(), grid.centres(random_pairs(grid, 30)).tolist()
    times = medians(*(timed(partial(planner.plan, grid, *pair)) for pair in ends), rounds=3)
    return {
        "median_ms": 1e3 * statistics.median(times),
        "mean_ms": 1e3 * statistics.mean(times),
        "worst_ms": 1e3 * max(times),
    }


def frontiers_with_scipy(cells: np.ndarray, column: int, row: int) -> list[np.ndarray]:
    regions, _ = ndimage.label((cells >= 0) & (cells < 99))
    unknown = np.pad(cells == -1, 1, constant_values=True)
    beside = unknown[:-2, 1:-1] | unknown[2:, 1:-1] | unknown[1:-1, :-2] | unknown[1:-1, 2:]
    frontier = beside & (regions == regions[row, column])
    labels, _ = ndimage.label(frontier, np.ones((3, 3)))
    flat = np.flatnonzero(frontier)
    owners = labels.ravel()[flat]
    clusters = np.split(
        flat[np.argsort(owners, kind="stable")], np.cumsum(np.bincount(owners))[:-1]
    )
    return [cluster for cluster in clusters if len(cluster) >= 5]


def frontiers() -> dict:
    """Nav2's benchmark map, of which a disc of half the area is known."""
    costmap = nav2_costmap()
    known = np.hypot(*(np.indices(costmap.cells.shape) - 1000)) < 2000 / math.sqrt(2 * math.pi)
    grid = Grid(np.where(known, costmap.cells, -1), costmap.resolution)
    column, row = random_pairs(Grid(np.where(known, grid.cells, 100), 1), 1)[0, 0]
    x, y = grid.centres((column, row))
    ours = [sorted(f.cells[:, 1] * grid.width + f.cells[:, 0]) for f in find_frontiers(grid, x, y)]
    theirs = [sorted(cluster) for cluster in frontiers_with_scipy(grid.cells, column, row)]
    check(len(ours) > 1 and sorted(ours) == sorted(theirs), "the clusters")
    return compare(
        timed(lambda: find_frontiers(grid, x, y)),
        timed(lambda: frontiers_with_scipy(grid.cells, column, row)),
        "scipy.ndimage",
        rounds=15,
    )


JOBS = {
    "plan": plan,
    "plan-graded": plan_graded,
    "plan-building": plan_building,
    "frontiers": frontiers,
}
