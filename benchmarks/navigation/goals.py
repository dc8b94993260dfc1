"""Random goals on the public maps, with a localiser, people, and boxes that the map lacks."""

import math
import random
from collections import Counter
from functools import cache

import numpy as np

from benchmarks.localization.drives import MAPS, RADIUS, Site, add_people, site
from wayfield.bringup.resolver import settings_from_nodes
from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Polyline
from wayfield.grid import OCCUPIED, Grid
from wayfield.localization import Localizer
from wayfield.planning import Planner, PlannerSettings, PlanningError
from wayfield.planning.journey import ARRIVED
from wayfield.sim import Robot, World
from wayfield.sim.navigation import TripRecord, go_on_map, trip_parameters
from wayfield.sim.obstacles import Box
from wayfield.sim.profiles import profile
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import StackSettings

# Metres: the shortest and the longest trip by the map, and the sides of a box.
TRIP, BOX, BOXES = (3.0, 20.0), (0.3, 0.8), 2
# A goal is reachable if a disc this much wider than the robot can get there past the boxes.
MARGIN = 0.1
TIME_LIMIT = 600.0


@cache
def settings() -> StackSettings:
    nodes = trip_parameters(has_map=True, radius=RADIUS, max_speed=0.5, ideal=False)
    return settings_from_nodes(StackSettings(), nodes)


def true_path(grid: Grid, boxes: list[Box], start: Pose2D, goal: Pose2D) -> Polyline | None:
    cells = np.where(grid.cells == 0, 0, OCCUPIED).astype(np.int8)
    for box in boxes:
        spots = np.mgrid[box.left : box.right : 40j, box.bottom : box.top : 40j].reshape(2, -1).T
        columns, rows = grid.to_cells(spots).astype(int).T
        cells[rows.clip(0, grid.height - 1), columns.clip(0, grid.width - 1)] = OCCUPIED
    inflation = InflationSettings.for_robot(RADIUS + MARGIN - grid.resolution / 2)
    costmap = inflate(Grid(cells, grid.resolution, grid.origin), inflation)
    try:
        return Polyline(
            Planner(PlannerSettings(goal_tolerance=0)).plan(costmap, start, goal).points
        )
    except PlanningError:
        return None


def scene(place: Site, seed: int) -> tuple[World, Pose2D, Pose2D, bool]:
    """The boxes stand on the way that the map suggests. Returns whether the goal is reachable."""
    dice, world, path = random.Random(seed), World(place.grid), None
    while path is None or not TRIP[0] <= path.length <= TRIP[1]:
        start, goal = (place.random_pose(dice, world) for _ in range(2))
        path = true_path(place.grid, [], start, goal) if start.distance_to(goal) < TRIP[1] else None
    for _ in range(BOXES):
        x, y = path.at(dice.uniform(0, path.length)) + [dice.gauss(0, 0.2) for _ in range(2)]
        dx, dy = (dice.uniform(*BOX) / 2 for _ in range(2))
        box = Box(x - dx, y - dy, x + dx, y + dy)
        if min(box.distance_to(*end[:2]) for end in (start, goal)) > RADIUS + 0.2:
            world.boxes.append(box)
    return world, start, goal, true_path(place.grid, world.boxes, start, goal) is not None


def drive(seed: int) -> tuple[TripRecord, dict]:
    place = site(MAPS[seed % len(MAPS)])
    world, start, goal, is_reachable = scene(place, seed)
    simulation = Simulation(Robot(world, start, RADIUS), profile("turtlebot"), seed)
    add_people(simulation, seed)
    localizer = Localizer(place.grid)
    localizer.hint(start)
    snapshots = go_on_map(simulation, settings(), goal, place.grid, localizer)
    record = TripRecord(next(snapshots), goal, has_map=True, keep_frames=False)
    has_given_up = False
    while record.last.time < TIME_LIMIT:
        has_given_up |= record.is_over and record.last.task.status != ARRIVED
        # As on `goal_pose`, a goal that was called blocked is kept.
        if record.finished and (record.last.task.status == ARRIVED or not is_reachable):
            break
        record.add(next(snapshots))
    return record, {"reachable": is_reachable, "gave_up": has_given_up}


def outcome(seed: int) -> dict:
    record, facts = drive(seed)
    return record.report() | facts | {"seed": seed, "ended": record.is_over}


def summary(rows: list[dict]) -> dict:
    reachable, reached = ([row for row in rows if row[key]] for key in ("reachable", "arrived"))
    return {
        "goals": len(rows),
        "reachable": len(reachable),
        "reached": sum(row["arrived"] for row in reachable),
        "of_those_called_blocked_first": sum(
            row["arrived"] and row["gave_up"] for row in reachable
        ),
        "contacts": sum(row["contacts"] for row in rows),
        "falsely_arrived": sum(row["status"] == ARRIVED for row in rows) - len(reached),
        "without_outcome": sum(not row["ended"] for row in rows),
        "outcomes": dict(Counter(row["status"] for row in rows)),
        "worst_m": max((row["goal_error_m"] for row in reached), default=math.nan),
        "longest_s": max(row["duration_s"] for row in rows),
    }
