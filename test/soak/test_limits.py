"""Just past each limit of docs/safety.md: a named refusal, with little memory and time."""

import gzip
import json
import re
import resource
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from wayfield.costmap import InflationSettings, inflate, inflation
from wayfield.devices.esp import protocol
from wayfield.errors import WayfieldError
from wayfield.formats import load_map, read_scans
from wayfield.formats.io import text, yaml_syntax
from wayfield.formats.messages import images
from wayfield.formats.outputs import checkpoint
from wayfield.formats.recordings import carmen
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid, grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.scans import Scan, scan
from wayfield.semantic import SemanticSettings, matching
from wayfield.semantic import settings as semantic
from wayfield.voxels import BeamSettings, RamBackend, batch, beams, detection, insert_ping, layout

SPARE_BYTES, CPU_SECONDS = 100_000_000, 20


def phantom(*shape, kind="u1"):
    """An array of any size that takes no memory."""
    return np.broadcast_to(np.ones((), kind), shape)


def file(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(name)


def two_scans_far_apart():
    mapper = Mapper(MapperSettings())
    for place in (0, 501):
        mapper.insert(Scan(np.ones(9), 0, 0.1), Pose2D(place, place))


def huge_checkpoint():
    size = {"width": 25_000, "height": 20_001}
    head = {"format": "wayfield-checkpoint", "version": 1, "grid": size}
    checkpoint.read_checkpoint(file("checkpoint", json.dumps(head)))


def ping(image, resolution=0.05, reach=5.0):
    insert_ping(RamBackend(resolution), image, Transform(), BeamSettings(), reach)


def far_echo():
    return np.vstack((np.zeros((499, 64), "u1"), np.full((1, 64), 200, "u1")))


def huge_image():
    fields = {"encoding": "mono8", "is_bigendian": 0, "step": 10_000, "data": b""}
    images.decode_image(SimpleNamespace(width=10_000, height=5001, **fields))


def huge_batch(count=100_000_001):
    arrays = phantom(count, 3, kind="f4"), phantom(count), phantom(count, kind="?")
    RamBackend(0.05).batch_update_iwlo(*arrays)


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))
# What is tried, and the words by which its refusal names the limit.
PAST_A_LIMIT = {
    "grid": (lambda: Grid(phantom(25_000, 20_001, kind="i1"), 0.05), "500,000,000"),
    "resolution": (lambda: Grid(phantom(1, 1), 9e-5), "0.0001 to 10000"),
    "position": (lambda: Transform((1.1e8, 0, 0)), "1e+08"),
    "scan": (lambda: Scan(phantom(10**9, kind="f8"), 0, 1e-5), "100,000"),
    "growth": (two_scans_far_apart, "100,000,000"),
    "ray": (lambda: MapperSettings(max_range=1640), "32,768"),
    "inflation": (
        lambda: inflate(Grid(phantom(9, 9), 1e-4), InflationSettings.for_robot(1)),
        "1,000",
    ),
    "image": (huge_image, "50,000,000"),
    "sonar samples": (lambda: ping(phantom(10**6, 1000)), "8,000,000"),
    "sonar beams": (lambda: ping(phantom(10, 8193)), "8,192"),
    "sonar range": (lambda: ping(far_echo(), reach=10_001), "10000"),
    "ping": (lambda: ping(far_echo(), 0.01, 100), "30,000,000"),
    "batch": (huge_batch, "100,000,000"),
    "semantic map": (lambda: SemanticSettings(global_size=205), "4,096"),
    "classes": (lambda: SemanticSettings(class_names=tuple(map(str, range(1001)))), "1000"),
    "waypoint": (lambda: protocol.path_frame(0, 0, [(1.1e5, 0)]), "100000"),
    "map's YAML": (
        lambda: load_map(file("a.yaml", "image: a\nresolution: 1\n" + "#" * 2**16)),
        "64 KB",
    ),
    "parameter file": (lambda: text.read_yaml(file("b.yaml", "#" * (2**18 + 1))), "256 KB"),
    "aliases": (lambda: text.read_yaml(file("c.yaml", LAUGHS)), "200,000"),
    "nesting": (lambda: text.read_yaml(file("d.yaml", "[" * 10**5)), "32"),
    "log line": (
        lambda: list(read_scans(file("e.log.gz", gzip.compress(b"FLASER " + b"1 " * 2**21)))),
        "2 MB",
    ),
    "checkpoint": (huge_checkpoint, "500,000,000"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    """This file runs as a program, so that the caps fall on no other test."""
    folder = tmp_path_factory.mktemp("limits")
    run = subprocess.run([sys.executable, __file__], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_past_a_limit_comes_one_line_that_names_it(refusals, limit):
    assert PAST_A_LIMIT[limit][1] in refusals[limit]
    assert len(refusals[limit].splitlines()) == 1


def test_the_manual_states_the_limits_that_the_code_has():
    table = (Path(__file__).parents[2] / "docs/safety.md").read_text().partition("## Limits")[2]
    for what, limit in {
        "a grid or a map": grid.MAX_CELLS,
        "a scan": scan.MAX_BEAMS,
        "the mapper's map": MapperSettings().max_cells,
        "inflation": inflation.MAX_RADIUS_CELLS,
        "an image": images.MAX_PIXELS,
        "a sonar image": detection.MAX_SAMPLES,
        "a ping": beams.MAX_PING_VOXELS,
        "a batch of voxel updates": batch.MAX_POINTS,
        "a tile": layout.MAX_TILE_EDGE,
        "a semantic map": semantic.MAX_VALUES,
        "views and labels that wait for each other": matching.MAX_WAITING,
        "a parameter file": yaml_syntax.MAX_VALUES,
        "a CARMEN log": carmen.MAX_DAMAGED_RUN,
    }.items():
        assert re.search(rf"^\| {what} \|[^|]* {limit:,} ", table, re.MULTILINE), what


def refusal_of(attempt):
    try:
        attempt()
    except WayfieldError as error:
        return str(error)
    except MemoryError:
        return "it ran out of memory"
    return "it was accepted"


if __name__ == "__main__":
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + SPARE_BYTES,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    print(json.dumps({name: refusal_of(attempt) for name, (attempt, _) in PAST_A_LIMIT.items()}))
