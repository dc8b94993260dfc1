"""Runs each scenario under launch_testing, or on plain processes where there is no launch."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support.launch_scenarios import SCENARIOS, check
from wayfield.bringup.use import shipped_use

# The folder `launch/` imports as an empty package, so that name proves nothing.
HAS_LAUNCH = all(map(find_spec, ("launch_ros", "launch_testing")))


@pytest.mark.skipif(not HAS_LAUNCH, reason="launch_ros or launch_testing is not installed")
@pytest.mark.parametrize("name", SCENARIOS)
def test_under_launch_testing(name, tmp_path):
    file = Path(__file__).with_name("under_launch_testing.py")
    result = subprocess.run(
        [sys.executable, "-m", "launch_testing.launch_test", file],
        env=os.environ | {"WAYFIELD_SCENARIO": name, "ROS_LOG_DIR": str(tmp_path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    assert result.stdout.count("Ran 1 test") == 2, result.stdout


@pytest.mark.skipif(HAS_LAUNCH, reason="it runs under launch_testing here")
@pytest.mark.parametrize("name", SCENARIOS)
def test_on_plain_processes(name, graph, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    scenario = SCENARIOS[name](tmp_path)
    for number, (use, arguments) in enumerate(next(scenario)):
        folder = tmp_path / f"{use}-{number}"
        folder.mkdir()
        for start in shipped_use(use).starts(arguments, folder):
            graph.spawn(start.command(), folder / f"{start.executable}.log")
    check(scenario, graph)
    assert not [node.log for node in graph.processes if "unknown parameter" in node.log]
