"""Plan a path on a map file."""

import argparse
import math
from pathlib import Path

from wayfield.cli.map_summary import add_reading_options
from wayfield.cli.terminal import Summary, add_options, with_options
from wayfield.costmap import InflationSettings, inflate
from wayfield.errors import FileError, SettingsError
from wayfield.formats import LoadSettings, check_map_path, load_map
from wayfield.formats.io.atomic import atomic_write, check_writable
from wayfield.geometry.polyline import Polyline
from wayfield.grid import Grid, Obstacles
from wayfield.planning import Plan, Planner, PlannerSettings, PlanningError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="A map file of any format")
    for name in ("start", "goal"):
        parser.add_argument(
            f"--{name}", type=float, nargs=2, metavar=("X", "Y"), required=True, help="In m"
        )
    parser.add_argument(
        "--robot-radius",
        type=float,
        default=0.2,
        metavar="R",
        help="The robot's radius, in m; 0 plans for a point (default: 0.2)",
    )
    add_options(
        parser, PlannerSettings(), "allow_unknown", "cost_weight", "goal_tolerance", "smooth"
    )
    add_reading_options(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="PICTURE", help="A PNG of the path")


def run(args: argparse.Namespace) -> Summary:
    planner = Planner(with_options(PlannerSettings(), args))
    inflation = InflationSettings.for_robot(args.robot_radius)
    if args.output and args.output.suffix.lower() != ".png":
        raise SettingsError(f"{args.output}: the picture's name must end in .png")
    if args.output:
        check_map_path(args.output)
        check_writable(args.output)
    grid = load_map(args.map, with_options(LoadSettings(), args))
    costmap = inflate(grid, inflation)
    try:
        plan = planner.plan(costmap, args.start, args.goal)
    except PlanningError as error:
        raise FileError(args.map, str(error)) from None

    line = Polyline(plan.points).subdivided(grid.resolution / 4)
    clearance = float(Obstacles(inflate(grid, InflationSettings.for_robot(0))).distance(line).min())
    text = f"Found a path of {plan.length:.2f} m"
    if math.isfinite(clearance):
        text += f", at least {clearance:.2f} m from the centre of any occupied cell"
    if plan.goal_moved:
        text += f". The goal is blocked, and was moved {plan.goal_moved:.2f} m"
    if args.output:
        _draw(grid, plan, args.robot_radius, args.output)
    facts = {
        "length_m": plan.length,
        "clearance_m": clearance if math.isfinite(clearance) else None,
        "goal_moved_m": plan.goal_moved,
        "path": plan.points.round(4).tolist(),
    }
    return Summary(text + ".", facts)


def _draw(grid: Grid, plan: Plan, radius: float, path: Path) -> None:
    from wayfield.render.overlay import BLUE, GREEN, ORANGE, Overlay, Viewport

    overlay = Overlay(Viewport(grid, 1400), grid)
    overlay.line(plan.points, BLUE, 3)
    overlay.disc(plan.points[0], radius, GREEN)
    overlay.disc(plan.points[-1], radius, ORANGE)
    with atomic_write(path) as stream:
        overlay.finish(f"{plan.length:.1f} m, from green to orange").save(stream, "PNG")
