"""What was released keeps working. `make docs` records what is new."""

import pytest

from scripts import interfaces, reference, surface


def check(kind, current):
    recorded, current = {line for line in surface.recorded() if line.startswith(kind)}, set(current)
    assert recorded
    assert sorted(recorded - current) == [], "these promises are broken"
    assert sorted(current - recorded) == [], "these are new: record them with `make docs`"


def test_the_python_api_is_as_recorded():
    check("python", surface.python_surface())


def test_the_launch_arguments_are_as_recorded():
    check("launch", surface.launch_surface())


def test_the_commands_are_as_recorded_and_documented():
    check("command", surface.command_surface())
    assert (reference.DOCS / "commands.md").read_text(encoding="utf-8") == reference.commands_page()


def test_the_nodes_are_as_recorded_and_documented():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    nodes = interfaces.node_interfaces()
    check("node", surface.node_surface(nodes))
    assert (reference.DOCS / "nodes.md").read_text(encoding="utf-8") == reference.nodes_page(nodes)
