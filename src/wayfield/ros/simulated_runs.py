"""Whole simulated runs through the real nodes, over DDS, in a domain of their own."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from geometry_msgs.msg import PoseStamped

from wayfield.exploration import Mission
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning.journey import WAITING, Report
from wayfield.ros.messages.poses import pose_message
from wayfield.ros.runtime.isolation import private_domain
from wayfield.ros.runtime.process import Process
from wayfield.ros.topics import qos
from wayfield.sim.stack import Snapshot, Task

Parameters = Mapping[str, Mapping[str, Any]]


def explore(parameters: Parameters) -> Iterator[Snapshot[Mission]]:
    for nodes in _steps(parameters):
        grid = nodes["bayesian_mapper"].mapper.grid
        yield _snapshot(nodes, grid, nodes["mission_manager"].mission)


def go(parameters: Parameters, goal: Pose2D, saved: Grid | None) -> Iterator[Snapshot[Report]]:
    """The goal is in the world. It is repeated on `goal_pose` until the planner has answered."""
    goals = message = None
    for nodes in _steps(parameters):
        vehicle, report = nodes["simulator"].vehicle, nodes["global_planner"].report
        if goals is None:
            goals = nodes["simulator"].create_publisher(PoseStamped, "goal_pose", qos.NEWEST)
            start = vehicle.simulation.odometry @ vehicle.robot.pose.inverse()
            message = PoseStamped(pose=pose_message(goal if saved else start @ goal))
        if report is None:
            goals.publish(message)
        grid = (lambda: saved) if saved else nodes["bayesian_mapper"].mapper.grid
        yield _snapshot(nodes, grid, report or Report(WAITING, "the nodes are starting"))


def _steps(parameters: Parameters) -> Iterator[dict[str, Any]]:
    """Run the nodes that `parameters` names, and yield them after each step of the simulator."""
    with private_domain(), Process(["--ros-args", "--log-level", "error"]) as process:
        nodes = {
            name: process.add_wired(name, "/sim", parameters[name], parameters)
            for name in parameters
        }
        simulator, steps = nodes["simulator"], 0
        while True:
            process.spin(until=lambda: simulator.steps > steps)  # noqa: B023
            steps = simulator.steps
            yield nodes


def _snapshot(nodes: dict[str, Any], grid: Callable[[], Grid], task: Task) -> Snapshot[Task]:
    simulator, costmap = nodes["simulator"], nodes["occupancy_grid_transform"].costmap
    robot, odometry = simulator.vehicle.robot, simulator.vehicle.simulation.odometry
    return Snapshot(
        simulator.time, robot, odometry, grid, costmap, nodes["global_planner"].plan, task
    )
