from pathlib import Path

import pytest

from support.localization import flat, hall
from wayfield.errors import FileError
from wayfield.formats.outputs.last_pose import fingerprint, read_last_pose, write_last_pose
from wayfield.geometry import Pose2D

STORED = Path(__file__).parents[1] / "stored/last_pose/version-1.json"


def test_a_pose_of_version_1_still_opens_and_only_on_its_own_map():
    assert read_last_pose(STORED, fingerprint(flat())) == (2.5, 5.0, -2.0)
    assert read_last_pose(STORED, fingerprint(hall())) is None


def test_what_is_written_is_read_back(tmp_path):
    assert read_last_pose(tmp_path / "new/pose.json", "1e10") is None
    write_last_pose(tmp_path / "new/pose.json", Pose2D(1e-4, -6e6, 3), "1e10")
    assert read_last_pose(tmp_path / "new/pose.json", "1e10") == (1e-4, -6e6, 3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "its version is 2"),
        ("wayfield last pose", "notes", "not a remembered pose"),
        ('"yaw"', '"theta"', "lacks a number"),
        ("2.5", "NaN", "not finite"),
        ("}", "", "pose.json"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "pose.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(FileError, match=cause):
        read_last_pose(tmp_path / "pose.json", fingerprint(flat()))
