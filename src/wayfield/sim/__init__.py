"""Worlds, a robot, and simulated sensors and devices."""
