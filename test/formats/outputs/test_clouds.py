import struct

import numpy as np
import pytest

from wayfield.errors import FileError
from wayfield.formats.outputs.clouds import save_cloud

ROWS = np.array([(1.5, -2.25, 3.0, 0.75), (0.0, 4.0, -7.5, 1.0)])


def test_a_ply_file_is_its_header_and_packed_floats(tmp_path):
    assert save_cloud(tmp_path / "a.PLY", lambda: [ROWS[:1], ROWS[:0], ROWS[1:]]) == 2
    assert (tmp_path / "a.PLY").read_bytes() == (
        b"ply\nformat binary_little_endian 1.0\nelement vertex 2\nproperty float x\n"
        b"property float y\nproperty float z\nproperty float intensity\nend_header\n"
    ) + struct.pack("<8f", *ROWS.flat)


def test_a_pcd_file_takes_doubles_at_utm_coordinates(tmp_path):
    rows = ROWS + np.array([500_000.025, 5_000_000.025, 0, 0])
    save_cloud(tmp_path / "a.pcd", lambda: [rows])
    assert (tmp_path / "a.pcd").read_bytes() == (
        b"# .PCD v0.7\nVERSION 0.7\nFIELDS x y z intensity\nSIZE 8 8 8 4\nTYPE F F F F\n"
        b"COUNT 1 1 1 1\nWIDTH 2\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS 2\nDATA binary\n"
    ) + struct.pack("<3df3df", *rows.flat)


def test_only_a_cloud_is_ever_replaced(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("dive 3")
    (tmp_path / "link.ply").symlink_to(notes)
    for name in ("notes.txt", "link.ply", "new.yaml"):
        with pytest.raises(FileError):
            save_cloud(tmp_path / name, lambda: [ROWS])
    assert notes.read_text() == "dive 3"
    for name in ("a.ply", "a.pcd"):
        assert [save_cloud(tmp_path / name, pieces) for pieces in (list, lambda: [ROWS])] == [0, 2]


def test_a_cloud_that_changes_between_counting_and_writing_leaves_no_file(tmp_path):
    versions = iter([[ROWS], [ROWS, ROWS]])
    with pytest.raises(FileError, match="changed"):
        save_cloud(tmp_path / "a.ply", lambda: next(versions))
    assert not list(tmp_path.iterdir())
