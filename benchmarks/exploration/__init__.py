"""Exploration in real and generated buildings: `python -m benchmarks.exploration`."""
