"""Every use of rclpy that its documentation does not promise, each with its reason.

When a ROS release changes one of these, this file's test fails, and only this file needs mending.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.service import Service
from rclpy.subscription import Subscription

Info = Mapping[str, Any]

# Humble hands a callback nothing but the message.
_GIVES_INFO = hasattr(Subscription, "CallbackType")


class _NeverReady(CallbackGroup):  # type: ignore[misc]
    def can_execute(self, entity: object) -> bool:
        return False


def given_parameters(node: Node) -> dict[str, Any]:
    """What the command line and the parameter files give a node, declared or not.

    The public way, declaring them all automatically, fails on an empty list.
    """
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def deliver_bytes(subscription: Subscription, receive: Callable[[bytes, Info], None]) -> None:
    """Have an existing subscription call `receive` with each message's bytes and its DDS info.

    rclpy makes the one on `/clock` itself, so it cannot be created raw.
    """
    subscription.raw = True
    subscription.callback = receive if _GIVES_INFO else partial(_without_info, receive)


def callback_of(endpoint: Subscription | Service) -> Callable[..., Any]:
    """The callback that rclpy gave `/clock` or a parameter service, which raises on bad input."""
    callback: Callable[..., Any] = endpoint.callback
    return callback


def replace_callback(service: Service, answer: Callable[[Any, Any], Any]) -> None:
    """Answer in place of one of rclpy's parameter services."""
    service.callback = answer


def hide_from_executor(subscription: Subscription) -> None:
    """Leave a subscription's messages in its DDS queue, for `take`. rclpy has no polling API."""
    subscription.callback_group = _NeverReady()
    # An unread message would wake the executor through these, again and again.
    ignore_events(subscription)


def ignore_events(endpoint: Publisher | Subscription) -> None:
    """Stop waiting for news of a QoS mismatch, which is most of the cost of each wait."""
    for handler in endpoint.event_handlers:
        handler.callback_group = _NeverReady()


def take(subscription: Subscription) -> tuple[bytes, Info] | None:
    """The oldest message that waits, as the executor would take it."""
    with subscription.handle:
        taken: tuple[bytes, Info] | None
        taken = subscription.handle.take_message(subscription.msg_type, True)
    return taken


def _without_info(receive: Callable[[bytes, Info], None], data: bytes) -> None:
    receive(data, {})
