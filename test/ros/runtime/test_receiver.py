import struct

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import Path
from rclpy.serialization import serialize_message
from rclpy.subscription import Subscription

from support import messages
from wayfield.errors import InputError
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.receiver import Receiver, decoded


@pytest.mark.parametrize("frame", ["", "m", "ma", "map", "odom"])
def test_a_plans_poses_are_counted_before_any_is_decoded(frame):
    plan = Path(header=header(frame, 1.0), poses=[messages.goal(0, 0)] * 77)
    data = serialize_message(plan)
    assert decoded(data, Path) == plan
    with pytest.raises(InputError, match="it has 100,001 poses; the limit is 100,000"):
        decoded(data.replace(struct.pack("=I", 77), struct.pack("=I", 100_001), 1), Path)


def test_a_plan_cut_at_any_byte_of_its_header_is_named():
    data = serialize_message(Path(header=header("odom", 1.0), poses=[messages.goal(0, 0)]))
    for size in range(40):
        with pytest.raises(InputError, match=f"its {size} bytes are no whole Path"):
            decoded(data[:size], Path)


@pytest.mark.parametrize(
    ("infos", "gaps"),
    [
        pytest.param(
            [{"publication_sequence_number": n} for n in (1, 2, 5)],
            [2],
            id="Fast DDS",
            marks=pytest.mark.skipif(
                not hasattr(Subscription, "get_publisher_count"),
                reason="Humble gives no sequence numbers",
            ),
        ),
        pytest.param([{"publication_sequence_number": None}] * 3, [], id="Cyclone DDS"),
        pytest.param([{}] * 3, [], id="Humble"),
    ],
)
def test_every_message_is_passed_on_with_or_without_sequence_numbers(graph, infos, gaps):
    graph.node.create_publisher(Path, "plan", 5)
    subscription, heard, missed = graph.node.create_subscription(Path, "plan", print, 5), [], []
    graph.wait(lambda: not gaps or subscription.get_publisher_count(), "the publisher")
    receiver = Receiver(subscription, heard.append, missed.append)
    for info in infos:
        receiver.receive(b"same", info)
    assert (heard, missed) == ([b"same"] * 3, gaps)
