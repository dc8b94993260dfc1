"""The BARN challenge's test worlds: no map, 10 m through a thicket of posts, at up to 2 m/s."""

import gzip
import json
import math
from functools import cache

import numpy as np

from benchmarks.harness import data
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.geometry import Pose2D
from wayfield.grid import OCCUPIED, Grid
from wayfield.sim import Robot, World
from wayfield.sim.navigation import TripRecord, go_unmapped, trip_parameters
from wayfield.sim.profiles import profile
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import StackSettings

START, GOAL = Pose2D(-2.25, 3, math.pi / 2), Pose2D(-2.25, 13, math.pi / 2)
RADIUS, SPEED, POST, TIME_LIMIT = 0.267, 2.0, 0.075, 100.0
# The posts are drawn on cells of this side, in a walled yard from this corner to that one.
CELL, YARD = 0.025, ((-8.0, -1.0), (3.5, 17.0))


@cache
def worlds() -> dict:
    return json.loads(gzip.decompress(data("barn/test_worlds.json.gz").read_bytes()))


def yard(posts: list) -> Grid:
    (left, bottom), (right, top) = YARD
    x, y = (np.arange(a + CELL / 2, b, CELL) for a, b in ((left, right), (bottom, top)))
    cells = np.zeros((len(y), len(x)), dtype=np.int8)
    for post_x, post_y in posts:
        rows, columns = (
            np.flatnonzero(abs(y - post_y) < POST),
            np.flatnonzero(abs(x - post_x) < POST),
        )
        inside = np.hypot(y[rows, None] - post_y, x[columns] - post_x) <= POST
        cells[np.ix_(rows, columns)] |= OCCUPIED * inside.astype(np.int8)
    return Grid(cells, CELL, Pose2D(left, bottom))


def drive(name: str, ideal: bool, seed: int = 0) -> TripRecord:
    nodes = trip_parameters(has_map=False, radius=RADIUS, max_speed=SPEED, ideal=ideal)
    robot = Robot(World(yard(worlds()[name]["posts"])), START, RADIUS)
    simulation = Simulation(robot, profile(nodes["simulator"]["profile"]), seed)
    snapshots = go_unmapped(simulation, settings_from_nodes(StackSettings(), nodes), GOAL)
    record = TripRecord(next(snapshots), GOAL, has_map=False, keep_frames=False)
    while robot.pose.distance_to(GOAL) > 1 and record.last.time < TIME_LIMIT:
        record.add(next(snapshots))
    return record


def score(name: str, record: TripRecord) -> float:
    """As the challenge does: 0.5 is the most, and a touch or a time-out gives 0."""
    best, last = worlds()[name]["path_length"] / SPEED, record.last
    is_success = last.robot.pose.distance_to(GOAL) <= 1 and not last.robot.contacts
    return is_success * best / min(max(last.time, 2 * best), 8 * best)


def run_all(ideal: bool) -> dict:
    records = {name: drive(name, ideal, int(name)) for name in worlds()}
    scores = [score(name, record) for name, record in records.items()]
    return {
        "worlds": len(scores),
        "passed": sum(one > 0 for one in scores),
        "contacts": sum(record.last.robot.contacts for record in records.values()),
        "score": float(np.mean(scores)),
    }
