"""A whole exploration through the real nodes, over DDS, in a domain of its own."""

from collections.abc import Iterator, Mapping
from typing import Any

from wayfield.ros.runtime.isolation import private_domain
from wayfield.ros.runtime.process import Process
from wayfield.sim.exploration import Snapshot


def explore(parameters: Mapping[str, Mapping[str, Any]]) -> Iterator[Snapshot]:
    """Run the nodes that `parameters` names, and yield after each step of the simulator."""
    with private_domain(), Process(["--ros-args", "--log-level", "error"]) as process:
        nodes = {
            name: process.add_wired(name, "/sim", parameters[name], parameters)
            for name in parameters
        }
        simulator, steps = nodes["simulator"], 0
        while True:
            process.spin(until=lambda: simulator.steps > steps)  # noqa: B023
            steps = simulator.steps
            yield Snapshot(
                simulator.time,
                simulator.vehicle.robot,
                simulator.vehicle.simulation.odometry,
                nodes["bayesian_mapper"].mapper,
                nodes["mission_manager"].mission,
                nodes["global_planner"].plan,
            )
