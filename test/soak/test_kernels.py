"""The kernels' own tests, on kernels that notice a stray index or pointer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
KERNEL_TESTS = [
    "test/devices/rplidar/test_decoder.py",
    "test/devices/rplidar/test_frames.py",
    "test/control",
    "test/costmap",
    "test/exploration/test_frontiers.py",
    "test/formats/messages/test_compressed_depth.py",
    "test/grid",
    "test/localization/test_kernels.py",
    "test/mapping",
    "test/planning/test_coarse.py",
    "test/planning/test_planner.py",
    "test/scans",
    "test/semantic/test_projection.py",
    "test/semantic/traversability",
    "test/sim/test_sonar.py",
    "test/sim/test_world.py",
    "test/slam",
    "test/soak/test_hostile_arrays.py",
    "test/voxels/test_backend.py",
    "test/voxels/test_beams.py",
    "test/voxels/test_cfar.py",
    "test/voxels/test_rays.py",
    "test/voxels/test_view.py",
]
# A kernel that does what no kernel may, to show that the checks are on.
STRAY = """# cython: legacy_implicit_noexcept=True
def by_index(const double[::1] values):
    return values[values.shape[0]]

def by_pointer(const double[::1] values):
    return (&values[0])[values.shape[0]]
"""


def checked_copy(folder):
    """The project, built with bounds checks and AddressSanitizer; and how to run Python on it."""
    pytest.importorskip("Cython", reason="Cython is not installed; `make soak` installs it")
    asked = ["gcc", "-print-file-name=libasan.so"]
    runtime = shutil.which("gcc") and subprocess.check_output(asked, text=True).strip()
    if not runtime or not Path(runtime).is_absolute():
        pytest.skip("gcc with AddressSanitizer is not installed")
    for name in ("src", "test", "benchmarks", "config", "resource"):
        junk = shutil.ignore_patterns("*.so", "__pycache__", "*.egg-info")
        shutil.copytree(ROOT / name, folder / name, ignore=junk)
    for name in ("README.md", "package.xml", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    recipe = (ROOT / "setup.py").read_text()
    recipe = recipe.replace('"boundscheck": False', '"boundscheck": True')
    recipe = recipe.replace('"initializedcheck": False', '"initializedcheck": True')
    recipe = recipe.replace('"-O3", "-g0"', '"-O0", "-g0", "-fsanitize=address"')
    (folder / "setup.py").write_text(recipe)
    (folder / "src/wayfield/_stray.pyx").write_text(STRAY)
    build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    subprocess.run(
        build, cwd=folder, check=True, stderr=subprocess.DEVNULL, env=os.environ | {"CC": "gcc"}
    )
    environment = os.environ | {
        "PYTHONPATH": str(folder / "src"),
        "PYTHONMALLOC": "malloc",
        # Python is no C++ program, and the sanitizer must find that library as it starts.
        "LD_PRELOAD": f"{runtime} libstdc++.so.6",
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",
    }
    return lambda *words: subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.long
def test_the_kernels_pass_with_bounds_checks_and_under_address_sanitizer(tmp_path):
    python = checked_copy(tmp_path)
    stray = "import numpy; from wayfield import _stray; _stray.{}(numpy.zeros(1000))"
    assert "IndexError" in python("-c", stray.format("by_index")).stderr
    assert "heap-buffer-overflow" in python("-c", stray.format("by_pointer")).stderr

    # A function without the GIL cannot raise its IndexError, and only reports it.
    strict = "error::pytest.PytestUnraisableExceptionWarning"
    run = python("-m", "pytest", "-q", "--capture=sys", "-W", strict, *KERNEL_TESTS)
    print(run.stdout[-300:])
    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-6000:]
