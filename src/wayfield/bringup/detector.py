"""A file that was written for the sonar's threshold keeps it, also over a file that has CFAR."""

from typing import Any


def with_implied_detector(given: dict[str, Any]) -> dict[str, Any]:
    """What one file gives one node. An `intensity_threshold` with no `detector` chooses one."""
    return {"detector": "threshold"} | given if "intensity_threshold" in given else given
