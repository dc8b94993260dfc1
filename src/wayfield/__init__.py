"""Wayfield takes a robot from raw sensors to a map, a goal and a path.

The public Python API is `wayfield.errors` and the names that each subpackage lists in `__all__`.
"""

__version__ = "0.1.0"
