"""What all commands have in common: how they fail, and how they end."""

import os
import subprocess
import sys

import numpy as np
import pytest

from wayfield.formats import save_map
from wayfield.grid import Grid

COMMAND = [sys.executable, "-c", "import sys, wayfield.cli.main as m; sys.exit(m.main())"]
GRID = Grid(np.zeros((2, 2), np.int8), 0.05)


@pytest.mark.parametrize(
    "words",
    [
        "map absent.log -o {}/map.yaml",
        "slam absent.log -o {}/map.yaml",
        "localize absent.log --map absent.yaml --trajectory {}/path.tum",
        "convert absent.yaml {}/map.yaml",
        "plan absent.yaml --start 0 0 --goal 1 1 -o {}/path.png",
        "sonar absent.bag -o {}/out",
        "semantic absent.bag -o {}/out",
        "generate -o {}/out",
    ],
    ids=lambda words: words.split()[0],
)
def test_a_folder_that_cannot_be_written_is_found_before_any_input_is_read(wayfield, words):
    """Not even root can write in /proc."""
    refusal = wayfield(*words.format("/proc").split()).refusal
    assert "/proc is no folder that can be written to" in refusal


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_has_had_enough_ends_it_quietly(tmp_path, unbuffered):
    save_map(GRID, tmp_path / "map.yaml")
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        result = subprocess.run(
            [*COMMAND, "info", tmp_path / "map.yaml"],
            stdout=pipe,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert (result.returncode, result.stderr) == (141, b"")


def test_too_little_memory_gets_one_line(tmp_path):
    script = """if True:
        import resource, sys, wayfield.cli.generate, wayfield.cli.main as m
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**24, used + 2**24))
        sys.exit(m.main())
    """
    words = ["generate", "--size", "400", "400", "-o", tmp_path / "map.yaml"]
    result = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("wayfield: there is not enough memory")
    assert len(result.stderr.splitlines()) == 1


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    save_map(GRID, tmp_path / "地.yaml")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    output = subprocess.check_output([*COMMAND, "info", tmp_path / "地.yaml"], env=environment)
    assert rb"\u5730.yaml: map_server" in output
