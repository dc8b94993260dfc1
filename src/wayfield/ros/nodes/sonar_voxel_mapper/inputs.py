"""The subscription to a sensor, whose message type a driver's package may have to provide."""

from importlib import import_module
from typing import Any

from wayfield.errors import MissingDependencyError
from wayfield.formats.messages.sonar import INPUTS
from wayfield.ros.runtime.node import WayfieldNode

TOPIC = "sonar/image"


def message_type(name: str) -> type:
    """The class for a value of `input`."""
    package, _, message = INPUTS[name].type_name.partition("/msg/")
    try:
        kind: type = getattr(import_module(f"{package}.msg"), message)
    except (ImportError, AttributeError):
        raise MissingDependencyError(
            f"input is '{name}', but {package}/{message} is not installed: "
            "install the driver's messages, or source the workspace that has them"
        ) from None
    return kind


def other_input(node: WayfieldNode[Any], name: str) -> str:
    """The value of `input` that would fit the topic's publisher, if `name` does not."""
    offered = {publisher.topic_type for publisher in node.get_publishers_info_by_topic(TOPIC)}
    fitting = [key for key, known in INPUTS.items() if known.type_name in offered]
    return fitting[0] if fitting and name not in fitting else ""
