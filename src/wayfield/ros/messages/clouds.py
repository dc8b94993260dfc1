"""Points as a `sensor_msgs/PointCloud2`."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from wayfield.ros.messages.headers import packed


def cloud_message(rows: NDArray[Any], fields: Sequence[str], head: Header) -> PointCloud2:
    """One float32 field for each column of `rows`."""
    step = 4 * len(fields)
    return PointCloud2(
        header=head,
        height=1,
        width=len(rows),
        fields=[
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate(fields)
        ],
        point_step=step,
        row_step=step * len(rows),
        data=packed("B", rows.astype("<f4", copy=False)),
        is_dense=True,
    )
