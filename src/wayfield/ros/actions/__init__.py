"""Nav2's actions, which are served and called only where `nav2_msgs` is installed."""

from importlib.util import find_spec


def has_nav2_msgs() -> bool:
    return find_spec("nav2_msgs") is not None
