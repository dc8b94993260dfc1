"""Settings as ROS parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from wayfield.bringup.shared import respelt, unknown_parameters
from wayfield.errors import SettingsError
from wayfield.ros.runtime import rclpy_internals
from wayfield.settings import S, Spec, flatten, updated


def declare(node: Node, executable: str, defaults_for: Callable[[Mapping[str, Any]], S]) -> S:
    """Declare every setting on `node`, and return the settings that the user's values give.

    The values are checked before they are declared, which is what lets `12` stand for `12.0`.
    """
    given = respelt(executable, rclpy_internals.given_parameters(node))
    defaults = defaults_for(given)
    for warning in unknown_parameters(given, [name for name, _, _ in flatten(defaults)]):
        node.get_logger().warning(warning)
    # An empty list reaches a node with no value at all.
    settings = changed(defaults, {k: () if v is None else v for k, v in given.items()})
    node.declare_parameters(
        "",
        [(name, _plain(value), _descriptor(spec)) for name, spec, value in flatten(settings)],
        ignore_override=True,
    )
    return settings


def changed(settings: S, values: Mapping[str, Any]) -> S:
    """`updated`, but a refusal gives the parameter's whole dotted name."""
    for name, spec, _ in flatten(settings):
        if name in values:
            spec.accept(name, values[name])
    return updated(settings, values)


def as_parameter(name: str, value: Any) -> Parameter:
    """A value from a file. ROS has no lists of mixed types, so `[0, 0, 1.57]` becomes floats."""
    value = _plain(value)
    if isinstance(value, list) and {type(item) for item in value} == {int, float}:
        value = [float(item) for item in value]
    try:
        parameter = Parameter(name, value=value if value != [] else None)
        parameter.get_parameter_value()
    except (TypeError, ValueError, AssertionError, OverflowError):
        raise SettingsError(f"{name} cannot be {value!r:.60}: no parameter can") from None
    return parameter


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _descriptor(spec: Spec) -> ParameterDescriptor:
    unit = f" [{spec.unit}]" if spec.unit else ""
    return ParameterDescriptor(
        description=spec.description + unit,
        additional_constraints=spec.constraint,
        read_only=not spec.live,
        dynamic_typing=spec.live,
    )
