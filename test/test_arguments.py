"""Wrong shapes and types in the Python API."""

import numpy as np
import pytest

from wayfield.arguments import checked
from wayfield.control import Follower
from wayfield.costmap import inflate
from wayfield.devices.esp import PoseDecoder, path_frame
from wayfield.errors import WayfieldError
from wayfield.exploration import Mission, find_frontiers
from wayfield.formats import load_map, read_scans, save_map
from wayfield.geometry import Pose2D, PoseHistory, Transform
from wayfield.grid import Grid, Obstacles, aligned, resampled
from wayfield.localization import Localizer
from wayfield.mapping import Mapper
from wayfield.planning import Planner
from wayfield.scans import Scan, ScanFilter
from wayfield.semantic import Camera, find_objects
from wayfield.slam import Slam
from wayfield.voxels import RamBackend, insert_cloud, insert_ping

GRID = Grid(np.int8([[0, 100], [0, -1]]), 0.05)
SCAN = Scan(np.ones(4), 0, 1)
IMAGE = np.zeros((9, 9), np.uint8)

SHAPES = {
    r"points must have the shape \(\.\.\., 2\), not \(2, 3\)": lambda: GRID.to_cells(
        np.ones((2, 3))
    ),
    r"not \(1, 4\)": lambda: Pose2D().apply([[1, 2, 3, 4]]),
    r"\(\.\.\., 3\), not \(2,\)": lambda: Transform().apply([1, 2]),
    r"not \(3,\)": lambda: GRID.values_at([1, 2, 3]),
    "cells must have the shape": lambda: GRID.centres(1),
    r"points .*not \(1, 3\)": lambda: Obstacles(GRID).distance([[1, 2, 3]]),
    "cells": lambda: Grid([[0, 0], [0]], 0.05),
    "ranges": lambda: Scan([[1, 2], [3]], 0, 1),
    "image": lambda: insert_ping(RamBackend(), [[1, 2], [3]], Transform()),
    "offset must be two numbers, x and y, not 3": lambda: aligned(GRID, (1, 2, 3)),
    "translation must be a sequence of 3": lambda: Transform((1, 2)),
    "rotation must be a sequence of 4": lambda: Transform(rotation=(0, 0, 1)),
}
TYPES = {
    "resolution must be a number, not str": lambda: Grid(GRID.cells, "0.05"),
    "origin must be a Pose2D": lambda: Grid(GRID.cells, 0.05, 3),
    "x must be a number, not NoneType": lambda: GRID.cell_at(None, 0),
    "points must hold real numbers": lambda: GRID.to_cells([["a", "b"]]),
    "ranges must hold real numbers": lambda: Scan(["a"], 0, 1),
    "yaw must be a number": lambda: Transform.from_euler(yaw="north"),
    "pose must be a Pose2D": lambda: Transform.from_planar((1, 2, 3)),
    "stamp must be a number": lambda: PoseHistory().add("now", Transform()),
    "grid must be a Grid, not ndarray": lambda: aligned(GRID.cells),
    "like must be a Grid": lambda: resampled(GRID, 0.1),
    "scan must be a Scan, not list": lambda: Mapper().insert([1, 2], Pose2D()),
    "pose must be": lambda: Mapper().insert(SCAN, "here"),
    "settings must be a MapperSettings or None, not dict": lambda: Mapper({"resolution": 1}),
    "scan must be a Scan, not ndarray": lambda: ScanFilter().apply(SCAN.ranges),
    "grid must be a Grid, not str": lambda: find_frontiers("map.yaml", 0, 0),
    "grid must be a Grid, not NoneType": lambda: Mission().frontiers(None, Pose2D()),
    "grid must be a Grid, not list": lambda: inflate([[0]]),
    "goal must be a sequence": lambda: Planner().plan(GRID, (0, 0), None),
    "duration must be a number": lambda: Follower().step(Pose2D(), [], "long"),
    "grid must be a Grid, not tuple": lambda: Localizer(()),
    "settings must be a MapperSettings or None, not str": lambda: Slam("fast"),
    "name must be a str or a path, not int": lambda: load_map(3),
    "name must be a str or a path, not list": lambda: list(read_scans([])),
    "must be a (str|Grid)": lambda: save_map("a.yaml", GRID),
    "pose must be a Transform, not tuple": lambda: insert_cloud(
        RamBackend(), [[1, 0, 0]], (0, 0, 0)
    ),
    "backend must be a MapperBackend": lambda: insert_ping(None, IMAGE, Transform()),
    "width must be an integer, not str": lambda: Camera("640", 480, "a", "a", 1, 1),
    "must be a SemanticMap": lambda: find_objects(GRID),
    "data must be a bytes": lambda: PoseDecoder().feed("text"),
    "time must be a number": lambda: path_frame(1, "now", [(0, 0)]),
}


@pytest.mark.parametrize(
    ("words", "kind"), [*((w, ValueError) for w in SHAPES), *((w, TypeError) for w in TYPES)]
)
def test_the_error_names_the_argument_and_is_still_of_its_usual_kind(words, kind):
    with pytest.raises(kind, match=words) as failure:
        (SHAPES | TYPES)[words]()
    assert isinstance(failure.value, WayfieldError)


def test_a_failure_that_no_argument_explains_is_left_as_the_bug_that_it_is():
    @checked
    def faulty(grid: Grid, place: tuple[float, float], count: int = 1):
        return grid.absent

    with pytest.raises(AttributeError):
        faulty(GRID, np.float32([1, 2]), np.int8(3))
