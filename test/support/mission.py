"""The TurtleBot explores three small rooms, with one process a node, and what its base did."""

import math
from dataclasses import replace

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from std_msgs.msg import Bool, String

from support.worlds import room
from wayfield.bringup.use import shipped_parameters
from wayfield.bringup.wiring import RESUMABLE, remappings
from wayfield.formats import save_map
from wayfield.formats.messages.headers import seconds
from wayfield.geometry import Pose2D
from wayfield.ros.messages.grids import to_grid
from wayfield.ros.topics import qos
from wayfield.sim import World

WORLD = room(10, 3.5, (2.5, 0, 2.6, 2.3), (5, 1.2, 5.1, 3.5), (7.5, 0, 7.6, 2.3))
HOME = Pose2D(1.0, 0.8)


def mission_parameters(folder, use="explore", **simulator):
    nodes = shipped_parameters(use, sim=True)
    for name, values in nodes.items():
        values["use_sim_time"] = name != "simulator"
        if name in RESUMABLE:
            values.update(run_id="one", checkpoint_dir=str(folder))
    world = str(save_map(WORLD, folder / "world.yaml")[0])
    nodes["simulator"] |= {"world": world, "start": list(HOME), **simulator}
    return nodes


def navigation_parameters(folder, **simulator):
    nodes = mission_parameters(folder, "navigate", profile="turtlebot", **simulator)
    nodes["mrpt_map_server"]["map_file"] = nodes["simulator"]["world"]
    return nodes


class Mission:
    """`track` holds the time, the true x and y, the speed and the turn rate at each step."""

    def __init__(self, graph, nodes, odom="odom"):
        self.graph, self.nodes, self.running, self.track = graph, nodes, {}, []
        self.states = graph.listen(String, "mission_state", qos.LATCHED)
        self.done = graph.listen(Bool, "mission_complete", qos.LATCHED)
        self.map, self._truth = None, HOME
        graph.node.create_subscription(PoseStamped, "true_pose", self._on_truth, 10)
        graph.node.create_subscription(OccupancyGrid, "map", self._on_map, qos.LATCHED)
        graph.node.create_subscription(Odometry, odom, self._on_pose, 1000)

    def start(self, name, **remap):
        rules = [*remap.items(), *remappings(name, self.nodes)]
        self.running[name] = self.graph.start(name, self.nodes[name], remap=rules)

    def start_all(self, **simulator_remap):
        for name in self.nodes.keys() - {"simulator"}:
            self.start(name)
        self.graph.wait(lambda: len(self.graph.reports) == len(self.running), "every node")
        self.start("simulator", **simulator_remap)

    @property
    def now(self):
        return self.track[-1][0] if self.track else 0.0

    def let_pass(self, duration):
        end = self.now + duration
        self.graph.wait(lambda: self.now >= end, f"{duration} s to pass")

    def wait_until_driving(self, beyond_x=-math.inf):
        def is_driving():
            return self.track and self.track[-1][3] > 0.3 and self.track[-1][1] > beyond_x

        self.graph.wait(is_driving, "the robot to drive", timeout=200)

    def wait_until_returning(self):
        def is_returning():
            return self.states and self.states[-1].data == "RETURN_HOME"

        self.graph.wait(is_returning, "RETURN_HOME", timeout=300)

    def stop_time(self, since):
        """How long after `since` the base still moved."""
        return max(t for t, _, _, *velocity in self.track if any(velocity) or t <= since) - since

    def assert_ends_at_home(self):
        self.graph.wait(lambda: self.done and self.done[-1].data, "the end", timeout=300)
        self.let_pass(2)
        assert math.dist(self.track[-1][1:3], HOME[:2]) <= 0.3
        assert self.known_share() >= 0.99
        assert self.graph.report("simulator")["contacts"] == "0"

    def known_share(self):
        return (self.map.values_at(World(WORLD).reachable_floor(HOME, 0.2)) == 0).mean()

    def _on_map(self, message):
        grid = to_grid(message)
        self.map = replace(grid, origin=HOME @ grid.origin)

    def _on_truth(self, message):
        self._truth = message.pose.position

    def _on_pose(self, message):
        place, twist = self._truth, message.twist.twist
        stamp = seconds(message.header.stamp)
        self.track.append((stamp, place.x, place.y, twist.linear.x, twist.angular.z))
