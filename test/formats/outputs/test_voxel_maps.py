import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.voxels import cube, hit, stored_batches
from wayfield.errors import FileError
from wayfield.formats.outputs.voxel_maps import VoxelSource
from wayfield.geometry import Transform
from wayfield.voxels import DiskBackend, RamBackend, insert_ping

STORED = Path(__file__).parents[2] / "stored/voxel_maps"


def plain_octomap(path):
    """The free and the occupied voxels."""
    head, _, data = path.read_bytes().partition(b"\ndata\n")
    words, voxels, nodes = list(np.frombuffer(data, "<u2"))[::-1], {1: set(), 2: set()}, []

    def read(corner, size):
        word = int(words.pop())
        for child in range(8):
            at = corner + size * np.array([child & 1, child >> 1 & 1, child >> 2])
            state = word >> 2 * child & 3
            nodes.extend([state] * bool(state))
            if state == 3:
                read(at, size // 2)
            elif state:
                voxels[state] |= {tuple(at + step) for step in np.ndindex(size, size, size)}

    read(np.full(3, -(2**15)), 2**15)
    assert not words
    assert f"\nsize {len(nodes) + 1}\n".encode() in head
    return voxels[1], voxels[2]


def keys(rows):
    return set(map(tuple, np.floor(rows[:, :3] / 0.1).astype(int).tolist()))


@pytest.fixture
def backend(tmp_path):
    """Tiles of 12 voxels, which the tree's nodes do not line up with."""
    with DiskBackend(tmp_path / "m.voxels", 0.1, 1.2, cache_size=100) as backend:
        image = np.zeros((50, 16), np.uint8)
        image[45] = 200
        insert_ping(backend, image, Transform.from_euler(-2, 0.3, 0, 0.2, 0.1), max_range=5)
        hit(backend, cube(16, 0.1, (3.2, -4.8, 1.6)))
        hit(backend, [(-3276.75, 3276.75, 0.05)])
        yield backend


def test_an_octomap_holds_what_is_occupied_and_what_is_free(backend, tmp_path):
    rows = backend.get_occupied_voxels(0)
    count = VoxelSource.of(backend).save(tmp_path / "m.bt")
    free, occupied = plain_octomap(tmp_path / "m.bt")
    assert (free, occupied) == (keys(rows[rows[:, 3] < 0.5]), keys(rows[rows[:, 3] > 0.7]))
    assert count == len(occupied)


@pytest.mark.skipif(not shutil.which("convert_octree"), reason="octomap-tools is not installed")
def test_octomaps_own_reader_finds_the_voxels_and_writes_the_same_tree(backend, tmp_path):
    ours, theirs = tmp_path / "m.bt", tmp_path / "theirs.bt"
    VoxelSource.of(backend).save(ours)
    subprocess.run(["convert_octree", ours, theirs], check=True, capture_output=True)
    assert ours.read_bytes().partition(b"\nid ")[2] == theirs.read_bytes().partition(b"\nid ")[2]
    subprocess.run(["bt2vrml", ours], check=True, capture_output=True)
    pattern = r"translation (\S+) (\S+) (\S+).*?size (\S+)"
    boxes = np.array(re.findall(pattern, Path(f"{ours}.wrl").read_text(), re.DOTALL), dtype=float)
    cubes = [
        cube(round(size / 0.1), 0.1, centre - size / 2)
        for centre, size in zip(boxes[:, :3], boxes[:, 3], strict=True)
    ]
    assert keys(np.vstack(cubes)) == keys(backend.get_occupied_voxels(0.7))


def test_an_empty_map_is_an_empty_tree(tmp_path):
    assert VoxelSource.of(RamBackend()).save(tmp_path / "m.bt") == 0
    assert (tmp_path / "m.bt").read_bytes().endswith(b"size 0\nres 0.05\ndata\n")


def test_a_map_beyond_the_tree_and_a_file_of_another_kind_are_left_alone(backend, tmp_path):
    (tmp_path / "notes.bt").write_text("# Octopus")
    with pytest.raises(FileError, match="left alone"):
        VoxelSource.of(backend).save(tmp_path / "notes.bt")
    hit(backend, [(3276.85, 0, 0)])
    with pytest.raises(FileError, match=r"reaches 3276\.8 m"):
        VoxelSource.of(backend).save(tmp_path / "m.bt")
    assert not (tmp_path / "m.bt").exists()


@pytest.mark.parametrize("name", ["wall.bt", "wall.pcd", "wall.ply"])
def test_the_stored_samples_are_still_what_is_written_and_can_be_saved_over(tmp_path, name):
    backend = RamBackend(0.1)
    for batch in stored_batches():
        backend.batch_update_iwlo(*batch)
    path = Path(shutil.copy(STORED / name, tmp_path))
    assert VoxelSource.of(backend).save(path) == 100
    assert path.read_bytes() == (STORED / name).read_bytes()
