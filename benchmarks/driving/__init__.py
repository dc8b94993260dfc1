"""Step-ins and corridors on the `turtlebot` robot: `python -m benchmarks.driving`."""
