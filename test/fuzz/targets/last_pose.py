from wayfield.formats.outputs.last_pose import read_last_pose, write_last_pose
from wayfield.geometry import Pose2D


def seeds(folder):
    write_last_pose(folder / "seed.json", Pose2D(1.5, -2.25, 3.0), "abc")
    return [(folder / "seed.json").read_bytes()]


def consume(data, folder):
    (folder / "pose.json").write_bytes(data)
    read_last_pose(folder / "pose.json", "abc")
