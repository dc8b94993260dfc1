import numpy as np

from wayfield.exploration.progress import MissionProgress
from wayfield.formats.outputs.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from wayfield.geometry import Pose2D
from wayfield.grid import Grid


def seeds(folder):
    progress, path = MissionProgress(Pose2D(1, 2, 3), setbacks=((1.0, 2.0, 1),)), folder / "seed"
    found = []
    for grid in (None, Grid(np.eye(5, dtype=np.int8), 0.05)):
        write_checkpoint(Checkpoint("run", "odom", 5.0, Pose2D(), progress.to_json(), grid), path)
        found.append(path.read_bytes())
    return found


def consume(data, folder):
    (folder / "input").write_bytes(data)
    MissionProgress.from_json(read_checkpoint(folder / "input").state)
