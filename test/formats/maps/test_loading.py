"""What `load_map` must withstand, whatever the format."""

import bz2
import gzip
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import zstandard

from support.map_files import YAML, legacy_bytes, mrpt_bytes, write_map
from wayfield.errors import FileError, MissingDependencyError
from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.grid import Grid

CELL = np.int8([[1]])
STORED = sorted(
    p for p in (Path(__file__).parents[2] / "stored/maps").iterdir() if p.suffix != ".pgm"
)


def png_header(width, height):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    size = chunk(b"IHDR", struct.pack(">II5B", width, height, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + size + chunk(b"IDAT", zlib.compress(bytes(100)))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_maps_that_earlier_versions_wrote_still_open(path):
    cells = [[100, 100, 100, -1], [100, 0, 0, -1], [100, 0, 42 if "raw" in path.name else 0, 0]]
    assert load_map(path) == Grid(np.int8(cells), 0.05, Pose2D(-1.5, 2.25))


@pytest.mark.parametrize(
    "content",
    [
        mrpt_bytes(CELL, size=(100_000, 100_000)),
        mrpt_bytes(CELL, size=(2**32 - 1, 2**32 - 1)),
        legacy_bytes([[0]], size=(100_000, 100_000)),
        b"width: 100000\nheight: 100000\ndata: |\n0\n",
    ],
    ids=["MRPT", "MRPT at its largest", "legacy", "text"],
)
def test_a_header_that_claims_billions_of_cells_is_told_the_limit(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(FileError, match="over the limit of 500,000,000"):
        load_map(tmp_path / "a")


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (b"P5 100000 100000 255 \0", "over the limit of 500,000,000"),
        (png_header(100_000, 100_000), "over the limit of 500,000,000"),
        (png_header(20_001, 20_001), "truncated"),
        (b"P5 30 30 255 \0", "truncated"),
    ],
    ids=range(4),
)
def test_an_image_is_held_to_the_same_limit_and_no_lower(tmp_path, image, cause):
    path = write_map(tmp_path)
    (tmp_path / "map.pgm").write_bytes(image)
    with pytest.raises(FileError, match=cause):
        load_map(path)


def test_small_files_that_unpack_to_gigabytes_are_refused_without_the_memory(tmp_path):
    starts = {
        b"": b"\0",
        mrpt_bytes(CELL): b"\0",
        mrpt_bytes(CELL, size=(60_000, 60_000)): b"\0",
        legacy_bytes([[0]]): b"\0",
        b"width: 1\nheight: 1\n": b"\n",
        b"width: 1\nheight: 1\ndata: |\n": b" ",
        b"width: 1\nheight: 1\ndata: |\n0": b"0",
        b"width: 1\nheight: 1\ndata: |\n0 ": b"0 ",
        YAML.encode(): b"\n",
    }
    for pack in (gzip.compress, bz2.compress, zstandard.compress):
        for index, (start, filler) in enumerate(starts.items()):
            (tmp_path / f"{pack.__module__}{index}").write_bytes(
                pack(start) + pack(filler * 2**20) * 2048
            )
    (tmp_path / "lying").write_bytes(mrpt_bytes(CELL, size=(22_000, 22_000)))
    script = """if True:
        import pathlib, re, sys
        from wayfield.errors import FileError
        from wayfield.formats import load_map
        for path in pathlib.Path(sys.argv[1]).iterdir():
            try:
                load_map(path)
            except FileError as error:
                print(error)
        print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    """
    *refusals, peak = subprocess.check_output([sys.executable, "-c", script, tmp_path]).splitlines()
    assert len(refusals) == 3 * len(starts) + 1
    assert int(peak) < 120_000


def test_only_regular_files_are_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "empty").touch()
    (tmp_path / "map.yaml").write_text(YAML.replace("map.pgm", "pipe"))
    causes = {"pipe": "a pipe", "map.yaml": "a pipe", ".": "a folder", "empty": "empty"}
    for name, cause in (causes | {"gone": "No such file", "a\0": "no file name"}).items():
        with pytest.raises(FileError, match=cause):
            load_map(tmp_path / name)


@pytest.mark.parametrize(
    "text",
    ["hunter2", "key: [hunter2", "image: hunter2\nports: 1", "image: a\norigin: *hunter2"],
)
def test_a_refusal_does_not_repeat_what_a_foreign_file_holds(tmp_path, text):
    (tmp_path / "private").write_text(text)
    (tmp_path / "map.yaml").write_text(YAML.replace("map.pgm", "private"))
    for name in ("private", "map.yaml"):
        with pytest.raises(FileError) as refusal:
            load_map(tmp_path / name)
        assert "hunter2" not in refusal.value.cause.replace(str(tmp_path), "")


def test_without_zstandard_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(zstandard.compress(mrpt_bytes(CELL)))
    for library in ("zstandard", "compression.zstd", "backports.zstd"):
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(MissingDependencyError, match="pip install zstandard"):
        load_map(tmp_path / "a")


def test_importing_the_formats_loads_no_heavy_library():
    script = "import sys, wayfield.formats.recordings; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"PIL", "scipy", "rosbags", "yaml", "zstandard"} & set(modules)
