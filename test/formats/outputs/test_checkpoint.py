import json
import zlib
from pathlib import Path

import pytest

from wayfield.errors import FileError
from wayfield.exploration.progress import MissionProgress, MissionState
from wayfield.formats.outputs.checkpoint import read_checkpoint

STORED = Path(__file__).parents[2] / "stored/checkpoints"
MAPPER = STORED / "version-1-bayesian_mapper.checkpoint"


def test_the_mappers_checkpoint_of_version_1_always_opens():
    """It stood in the middle of a square room, 2.02 m from each wall."""
    checkpoint = read_checkpoint(MAPPER)
    assert (checkpoint.run_id, checkpoint.frame, checkpoint.pose) == ("stored", "odom", (0, 0, 0))
    assert checkpoint.state == {"external": False}
    assert checkpoint.grid.values_at([(1, 1), (0, -2.02), (2.02, 0)]).tolist() == [0, 100, 100]
    assert (
        zlib.decompress(MAPPER.read_bytes().partition(b"\n")[2]) == checkpoint.grid.cells.tobytes()
    )


def test_the_missions_checkpoint_of_version_1_always_opens():
    """It set out from (1, 1.5), and was called home 2 m further on."""
    checkpoint = read_checkpoint(STORED / "version-1-mission_manager.checkpoint")
    assert (checkpoint.pose, checkpoint.grid) == ((3, 1.5, 0), None)
    assert MissionProgress.from_json(checkpoint.state) == MissionProgress(
        (1, 1.5, 0), MissionState.RETURN_HOME
    )


def test_a_newer_version_is_refused_by_its_number(tmp_path):
    head, _, cells = MAPPER.read_bytes().partition(b"\n")
    newer = json.dumps(json.loads(head) | {"version": 2}).encode()
    (tmp_path / "newer").write_bytes(newer + b"\n" + cells)
    with pytest.raises(FileError, match="its version is 2; 1 is known"):
        read_checkpoint(tmp_path / "newer")
