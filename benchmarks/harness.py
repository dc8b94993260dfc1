"""How a job is timed: one thread, CPU time, trials interleaved, the median."""

import os
import shlex
import statistics
import subprocess
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import ModuleType

BUILD = Path(__file__).parent.parent / "build" / "benchmarks"

# One trial, which returns its own seconds.
Trial = Callable[[], float]


class UnavailableError(Exception):
    """A peer or the data is missing. That is reported, and never estimated."""


def data(name: str) -> Path:
    """A file of the public data."""
    if not os.environ.get("WAYFIELD_DATA"):
        raise UnavailableError("WAYFIELD_DATA does not name the folder of public data")
    return Path(os.environ["WAYFIELD_DATA"]) / name


def python_peer(module: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise UnavailableError(f"the peer {package} is not installed") from None


def cpp_peer(driver: str, package: str, flags: str) -> Path:
    """Compile `drivers/<driver>.cpp` against a Debian package, and return the program."""
    source, program = Path(__file__).parent / "drivers" / f"{driver}.cpp", BUILD / driver
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        BUILD.mkdir(parents=True, exist_ok=True)
        command = ["c++", "-O3", "-std=c++17", "-DNDEBUG", source, "-o", program]
        try:
            subprocess.run([*command, *shlex.split(flags)], check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            raise UnavailableError(
                f"the peer {package} is not installed, or does not build"
            ) from None
    return program


def timed(work: Callable[[], object]) -> Trial:
    """A trial that measures the CPU time of `work`."""

    def trial() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return trial


def medians(*trials: Trial, rounds: int = 9) -> list[float]:
    """The median seconds of each trial, taking turns so that drift hits all alike."""
    results = [[trial() for trial in trials] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results, strict=True)]


def compare(ours: Trial, theirs: Trial, peer: str, *, rounds: int = 9, per: int = 1) -> dict:
    """The figures of a job with a peer; `per` divides both times, to give them for one item."""
    our_time, their_time = medians(ours, theirs, rounds=rounds)
    return {
        "ratio": their_time / our_time,
        "peer": peer,
        "wayfield_ms": 1e3 * our_time / per,
        "peer_ms": 1e3 * their_time / per,
    }


def check(agree: bool, what: str) -> None:
    """Results are compared before they are timed."""
    if not agree:
        raise AssertionError(f"Wayfield and its peer disagree: {what}")
