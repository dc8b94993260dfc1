import os
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings and maps."""
    if not os.environ.get("WAYFIELD_DATA"):
        pytest.skip("WAYFIELD_DATA does not name the folder of public data")
    return Path(os.environ["WAYFIELD_DATA"]).resolve()


@pytest.fixture
def graph(tmp_path):
    """A DDS domain of the test's own, with a probe node. Its nodes must all end cleanly."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from support.graph import Graph
    from wayfield.ros.runtime.isolation import private_domain

    with private_domain(), Graph(tmp_path) as graph:
        yield graph


@pytest.fixture
def wayfield(capsys):
    """Runs the command line in this process."""
    from support.command import run_command

    return lambda *words: run_command(words, capsys)
