"""What a robot feels: each node's CPU, memory and start, and the time to a new path. Linux only."""

import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import check, python_peer
from benchmarks.jobs.planning import nav2_costmap, random_pairs
from wayfield.bringup.use import shipped_parameters
from wayfield.bringup.wiring import remappings
from wayfield.geometry import Pose2D
from wayfield.ros.runtime.isolation import private_domain
from wayfield.sim import Lidar, World, generate_building

sys.path.append(str(Path(__file__).parents[2] / "test"))

SECONDS = 15


@contextmanager
def private_graph():
    python_peer("rclpy", "ROS 2")
    from support.graph import Graph

    with tempfile.TemporaryDirectory() as folder, private_domain(), Graph(Path(folder)) as graph:
        yield graph


def start(graph, nodes: dict) -> tuple[dict, dict]:
    """One after another; a node is ready when its log says so."""
    processes, figures = {}, {}
    for name, values in nodes.items():
        __import__(f"wayfield.ros.nodes.{name}")
        began = time.monotonic()
        processes[name] = graph.start(name, values, remap=remappings(name, nodes))
        graph.wait(lambda node=processes[name]: "ready" in node.log)
        figures[f"{name}_start_s"] = time.monotonic() - began
    return processes, figures


def usage(graph, processes: dict) -> dict:
    """Percent of a core, and the peak of resident memory, while the graph spins."""
    from support.resources import cpu_seconds, megabytes

    pids = {name: node.process.pid for name, node in processes.items()}
    graph.spin(3)
    before, figures = {name: cpu_seconds(pid) for name, pid in pids.items()}, {}
    graph.spin(SECONDS)
    for name, pid in pids.items():
        figures[f"{name}_cpu_percent"] = 100 * (cpu_seconds(pid) - before[name]) / SECONDS
        figures[f"{name}_mb"] = megabytes(pid, "VmHWM") * 2**20 / 1e6
    return figures


def scan_to_path() -> dict:
    """From the first scan of a blockage to the path round it, in `navigate` on a 50 m map."""
    with private_graph() as graph:
        from geometry_msgs.msg import PoseStamped
        from nav_msgs.msg import OccupancyGrid
        from nav_msgs.msg import Path as PathMessage
        from sensor_msgs.msg import LaserScan

        from support.messages import Standing, goal, grid
        from support.worlds import room
        from wayfield.ros.messages.scans import scan_message

        names = "occupancy_grid_transform", "global_planner"
        nodes = {name: shipped_parameters("navigate")[name] for name in names}
        start(graph, nodes)
        graph.publisher(OccupancyGrid, "occupancy_grid").publish(grid(room(49.6, 49.6)))
        here, plans = Pose2D(1, 3), graph.listen(PathMessage, "plan")
        Standing(graph, here, subscribers=2)
        scans, goals = graph.publisher(LaserScan, "scan"), graph.publisher(PoseStamped, "goal_pose")
        clear, blocked = (Lidar(World(room(49.6, 49.6, *b))) for b in ([], [(2.5, 2.5, 2.6, 3.5)]))

        def look(lidar) -> None:
            scans.publish(scan_message(lidar.scan(here, graph.now() - 0.1), "base_link", 0.1))

        def bends(by: float):
            return lambda: (
                plans
                and plans[-1].poses
                and by == (max(abs(entry.pose.position.y - 3) for entry in plans[-1].poses) > 0.5)
            )

        delays = []
        for trial in range(15):
            # The planner keeps a path that is still good, so each goal has a new heading.
            graph.wait(
                bends(False),
                repeat=lambda: (look(clear), goals.publish(goal(4, 3, graph.now() % 1))),
            )
            graph.spin(0.5 + trial / 30)
            began = time.monotonic()
            graph.wait(bends(True), repeat=lambda: look(blocked), period=0.1)
            delays.append(1e3 * (time.monotonic() - began))
        return {"median_ms": statistics.median(delays), "worst_ms": max(delays)}


def goal_to_path() -> dict:
    """On Nav2's 2000 × 2000 map, from publishing a goal to holding its path, or its refusal."""
    costmap = nav2_costmap()
    with private_graph() as graph:
        from geometry_msgs.msg import PoseStamped
        from nav_msgs.msg import OccupancyGrid
        from nav_msgs.msg import Path as PathMessage

        from support import messages
        from wayfield.ros.topics import qos

        pairs, cells = costmap.centres(random_pairs(costmap, 30)).tolist(), costmap.cells.copy()
        cells[:12, :12], cells[:10, :10] = 100, 0
        start(graph, {"global_planner": {"publish_rate": 0.01}})
        plans, goals = graph.listen(PathMessage, "plan"), graph.publisher(PoseStamped, "goal_pose")
        robot = messages.Standing(graph, (*pairs[0][0], 0))
        costmaps = graph.publisher(OccupancyGrid, "costmap", qos.LATCHED, subscribers=2)
        costmaps.publish(messages.grid(replace(costmap, cells=cells)))
        graph.wait(
            lambda: plans and plans[-1].poses,
            repeat=lambda: goals.publish(messages.goal(*pairs[0][1])),
        )

        def milliseconds(start_point, end, reachable: bool) -> float:
            robot.pose = (*start_point, 0)
            graph.spin(0.2)
            plans.clear()
            began = time.monotonic()
            goals.publish(messages.goal(*end, began % 1))
            check(bool(graph.wait(lambda: plans)[0].poses) == reachable, "whether there is a path")
            return 1e3 * (time.monotonic() - began)

        found = [milliseconds(a, b, True) for a, b in pairs]
        refused = [milliseconds(a, costmap.centres((4, 4)).tolist(), False) for a, _ in pairs[:10]]
        return {
            "median_ms": statistics.median(found),
            "worst_ms": max(found),
            "refusal_median_ms": statistics.median(refused),
            "refusal_worst_ms": max(refused),
        }


def other_nodes() -> dict:
    """Each on its shipped simulation, in real time. A serial node's figures include its device."""
    figures = {}
    for use, name in (("sonar", "sonar_voxel_mapper"), ("semantic", "semantic_depth_fuser")):
        nodes = shipped_parameters(use, sim=True)
        with private_graph() as graph:
            processes, starts = start(graph, {name: nodes[name]})
            graph.start("simulator", nodes["simulator"])
            figures |= starts | usage(graph, processes)
    with private_graph() as graph:
        from wayfield.formats import save_map

        save_map(generate_building(0, (50, 50)), path := graph.folder / "map.yaml")
        serial = {name: {"serial_port": "sim"} for name in ("rplidar_driver", "esp_link")}
        processes, starts = start(graph, serial | {"mrpt_map_server": {"map_file": str(path)}})
        return figures | starts | usage(graph, processes)


def idle() -> dict:
    """An idle planner under a 1 kHz clock and poses at 100 Hz."""
    with private_graph() as graph:
        from nav_msgs.msg import Odometry
        from rosgraph_msgs.msg import Clock

        from support.messages import odometry
        from wayfield.ros.messages.headers import time_message

        processes, _ = start(graph, {"global_planner": {"use_sim_time": True}})
        clock, poses = graph.publisher(Clock, "clock"), graph.publisher(Odometry, "odom")
        graph.node.create_timer(
            0.001, lambda: clock.publish(Clock(clock=time_message(graph.now())))
        )
        graph.node.create_timer(0.01, lambda: poses.publish(odometry((0, 0, 0), graph.now())))
        return usage(graph, processes)


JOBS = {
    "scan-to-path": scan_to_path,
    "goal-to-path": goal_to_path,
    "other-nodes": other_nodes,
    "idle": idle,
}
