"""One drive: the nodes' CPU and memory, beside a listener that hears the same robot. Linux only."""

import math
import sys

import yaml
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from benchmarks.harness import check
from support.messages import goal as goal_message
from support.resources import cpu_seconds, megabytes
from wayfield.bringup.wiring import remappings
from wayfield.formats.messages.headers import seconds

# The clock and odometry come at this rate, and scans at the TurtleBot's 7 Hz.
RATE = 50.0
SECONDS = 30


def start_nodes(graph, nodes: dict, *, together: bool) -> dict:
    if not together:
        return {
            name: graph.start(name, values, remap=remappings(name, nodes))
            for name, values in nodes.items()
        }
    file = graph.folder / "nodes.yaml"
    file.write_text(yaml.safe_dump({name: {"ros__parameters": v} for name, v in nodes.items()}))
    command = [sys.executable, "-m", "wayfield", "run", file]
    return {"all": graph.spawn(command, graph.folder / "run.log")}


def drive(graph, nodes: dict, simulator: dict, goal=None, *, together: bool) -> dict:
    """CPU is the percent of a core for each simulated second, from the first metre on."""
    processes = start_nodes(graph, nodes, together=together)
    command = [sys.executable, "-m", "benchmarks.robot.listener"]
    listener = graph.spawn(command, graph.folder / "listener.log")
    graph.wait(lambda: all(map(graph.report, nodes)), "the nodes to start")
    graph.start("simulator", simulator | {"rate": RATE, "max_speed_up": 1.0})
    truth = graph.listen(PoseStamped, "true_pose", 2 * SECONDS * int(RATE))
    if goal is not None:
        plans, goals = graph.listen(Path, "plan"), graph.publisher(PoseStamped, "goal_pose")
        message = goal_message(*goal, frame="map")
        graph.wait(
            lambda: plans and plans[-1].poses, repeat=lambda: goals.publish(message), period=1
        )
    graph.wait(lambda: _metres(truth[::10]) > 1, "the robot to drive", period=0.2)

    pids = {name: one.process.pid for name, one in (processes | {"listener": listener}).items()}
    before, first = {name: cpu_seconds(pid) for name, pid in pids.items()}, len(truth) - 1
    graph.spin(SECONDS)
    span = seconds(truth[-1].header.stamp) - seconds(truth[first].header.stamp)
    cpu = {name: 100 * (cpu_seconds(pid) - before[name]) / span for name, pid in pids.items()}
    memory = {name: megabytes(pids[name], "VmHWM") * 2**20 / 1e6 for name in processes}
    check((metres := _metres(truth[first::10])) > 0.1 * span, "that the robot drives")

    check(listener.process.poll() is None, "that the listener lives")
    yardstick = cpu.pop("listener")
    figures = {
        "cpu_percent": sum(cpu.values()),
        "mb": sum(memory.values()),
        "listener_cpu_percent": yardstick,
        "times_the_listener": sum(cpu.values()) / yardstick,
        "metres": metres,
    }
    for name in () if together else nodes:
        figures |= {f"{name}_cpu_percent": cpu[name], f"{name}_mb": memory[name]}
    return figures


def _metres(poses: list) -> float:
    points = [(one.pose.position.x, one.pose.position.y) for one in poses]
    return sum(map(math.dist, points, points[1:]))
