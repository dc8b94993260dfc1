"""Someone steps into the robot's way; and the robot drives down an empty corridor."""

import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.driving.drive import Drive
from wayfield.control import FollowerSettings
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED, Grid
from wayfield.sim import Robot, World
from wayfield.sim.obstacles import PERSON_RADIUS, Person
from wayfield.sim.profiles import NO_DRIFT, PROFILES, profile
from wayfield.sim.simulation import Simulation

RADIUS, BRAKING = 0.2, 1.0
DELAY, TIME_CONSTANT, SWEEP = (
    PROFILES["turtlebot"][name] for name in ("base.delay", "base.time_constant", "lidar.sweep_time")
)
# Someone comes just after the beam has passed: a whole sweep, and then the rest of the next.
WORST_SCAN_AGE = 1.75 * SWEEP


class StepIn(NamedTuple):
    """A person appears `gap` metres before the rim, `aside` of the robot's line."""

    speed: float
    delay: float
    gap: float
    aside: float = 0.0
    seed: int = 0


def braking_distance(speed: float, delay: float) -> float:
    return speed * (WORST_SCAN_AGE + delay + TIME_CONSTANT) + speed * speed / (2 * BRAKING)


def random_step_in(seed: int) -> StepIn:
    """Half of them leave at most 2 cm more than the braking distance."""
    dice = random.Random(seed)
    speed, delay = dice.uniform(0.1, 1.5), dice.uniform(0.0, 0.4)
    gap = braking_distance(speed, delay) + dice.uniform(0, dice.choice((0.02, 0.5)))
    return StepIn(speed, delay, gap, dice.choice((0.0, dice.uniform(-0.44, 0.44))), seed)


def hall(length: float, width: float) -> Grid:
    """Its axis runs along x, from -1 m."""
    cells = np.full((round(width / 0.05) + 2, round(length / 0.05) + 2), OCCUPIED, dtype=np.int8)
    cells[1:-1, 1:-1] = FREE
    return Grid(cells, 0.05, Pose2D(-1.05, -width / 2 - 0.05))


def turtlebot(world: Grid, start: Pose2D, delay: float, seed: int) -> Simulation:
    faults = profile("turtlebot", NO_DRIFT, {"base.delay": delay})
    return Simulation(Robot(World(world), start, RADIUS), faults, seed)


def step_in(case: StepIn, settings: FollowerSettings) -> Drive:
    """At full speed and at any moment of a sweep. The run ends 4 s later."""
    simulation = turtlebot(hall(16, 4), Pose2D(), case.delay, case.seed)
    drive = Drive(simulation, [(0, 0), (14, 0)], settings=replace(settings, max_speed=case.speed))
    drive.run(1.5 + case.speed / settings.max_acceleration)
    robot, moment = drive.robot, simulation.time + random.Random(-case.seed).uniform(0, SWEEP)

    def appear() -> None:
        if robot.speed < 0.98 * case.speed:
            raise AssertionError(f"{case} has only reached {robot.speed:.2f} m/s")
        # The robot can drive `gap` before it touches, wherever across its way the person stands.
        ahead = case.gap + ((RADIUS + PERSON_RADIUS) ** 2 - case.aside**2) ** 0.5
        simulation.world.people.append(Person(*(robot.pose @ Pose2D(ahead, case.aside))[:2]))

    simulation.at(moment, appear)
    return drive.run(4)


def corridor(speed: float, delay: float, seed: int, settings: FollowerSettings) -> dict:
    """30 m of a corridor 1 m wide, from a start that is a little off its axis."""
    dice = random.Random(seed)
    start = Pose2D(0, dice.uniform(-0.1, 0.1), dice.uniform(-0.3, 0.3))
    drive = Drive(
        turtlebot(hall(32, 1), start, delay, seed),
        [(0, 0), (30, 0)],
        0.0,
        replace(settings, max_speed=speed),
    ).run(60 / speed)
    x, y, _ = drive.trajectory.T
    cruising = (x > 4) & (x < 27)
    return {
        "share_of_top_speed": float(np.mean(np.array(drive.speeds)[cruising]) / speed),
        "weave_m": float(np.abs(y[cruising]).max()),
        "overshoot_m": float(max(x.max() - 30, 0)),
        "passed": drive.follower.arrived and drive.robot.contacts == 0,
    }
