import struct

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from nav_msgs.msg import Path
from rclpy.serialization import serialize_message

from support import messages
from wayfield.errors import InputError
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.receiver import decoded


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
