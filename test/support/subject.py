"""One executable under test, with a publisher for each of its subscriptions."""

import random
from importlib import import_module

from builtin_interfaces.msg import Time
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message

from support import damage
from support.worlds import room
from wayfield.bringup.wiring import remappings
from wayfield.formats import save_map
from wayfield.settings import flatten

SHARED = {"/diagnostics", "/parameter_events", "/rosout"}
# It matches every subscription, latched or not.
ANY_QOS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# What ROS's generated C code prints, past any logger, for an array that is cut short.
DECODERS_OWN = "sequence size exceeds remaining buffer"


class Subject:
    """It runs in the namespace /robot_2, in a small room if it needs a world or a map."""

    def __init__(self, graph, executable, values):
        self.graph, self.name = graph, f"robot_2/{executable}"
        defaults = import_module(f"wayfield.ros.nodes.{executable}").NODE.DEFAULTS
        known = {name for name, _, _ in flatten(defaults)}
        world = str(save_map(room(2, 2), graph.folder / "room.yaml")[0])
        usual = {"pose_source": "auto", "world": world, "sim.world": world, "map_file": world}
        values = {name: usual[name] for name in usual if name in known} | values
        rules = remappings(executable, [executable])
        self.node = graph.start(executable, values, namespace="/robot_2", remap=rules)
        self._client = graph.node.create_client(GetParameters, f"/{self.name}/get_parameters")
        graph.wait(lambda: graph.report(self.name) and self._client.service_is_ready(), self.name)
        # Which node owns an endpoint is announced apart from the endpoint, and may come later.
        nodes = graph.node.get_node_names_and_namespaces
        graph.wait(lambda: (executable, "/robot_2") in nodes(), "the node's own announcement")
        self.get()

        heard = graph.node.get_subscriber_names_and_types_by_node(executable, "/robot_2")
        self.topics = [topic.removeprefix("/robot_2/") for topic, _ in heard if topic not in SHARED]
        self.publishers = {
            topic: graph.publisher(type(damage.sound(topic, 0.0)), f"/robot_2/{topic}", ANY_QOS)
            for topic in sorted(self.topics, key=lambda topic: topic not in ("odom", "tf"))
            if topic != "clock"
        }

    def get(self, *names):
        """Parameters. The answer also shows that the node has dealt with what came before."""
        future = self._client.call_async(GetParameters.Request(names=names))
        self.graph.wait(future.done, f"an answer from {self.name}")
        return [parameter_value_to_python(value) for value in future.result().values]

    def send_sound(self, stamp, but=None):
        for topic, publisher in self.publishers.items():
            if topic != but:
                publisher.publish(damage.sound(topic, stamp))

    def send_damage(self, sample=None):
        """Every fault, or those of the header and `sample` more; amid sound messages."""
        for topic, publisher in self.publishers.items():
            faults = list(damage.faults(damage.sound(topic, 0.0)))
            random.Random(0).shuffle(faults)
            frames = [fault for fault in faults if fault[0][-2:] == ("header", "frame_id")]
            frames.sort(key=lambda fault: len(fault[0]))
            stamps = [fault for fault in faults if isinstance(fault[1], Time)]
            chosen = frames[:3] + stamps[:4] + faults[:sample] if sample else faults
            for path, value in chosen:
                print(topic, path, repr(value)[:80])
                self.send_sound(stamp := self.graph.now(), but=topic)
                publisher.publish(damage.spoilt(damage.sound(topic, stamp), path, value))
                self.get()
                publisher.publish(damage.sound(topic, stamp))
                self.get()
            whole = serialize_message(damage.sound(topic, self.graph.now()))
            print(topic, "cut short")
            publisher.publish(whole[: max(len(whole) // 2, 4)])
            self.get()

    def stop(self, *signals):
        assert self.node.stop(*signals) == 0, self.node.log
        strays = {line for line in self.node.log.splitlines() if not line.startswith("[")}
        assert strays <= {DECODERS_OWN}, "the log has more than one line for something"
        assert max(map(len, self.node.log.splitlines()), default=0) < 1000
