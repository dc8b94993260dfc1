"""Every use of rclpy that its documentation does not promise, each with its reason.

When a ROS release changes one of these, this file's test fails, and only this file needs mending.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.context import Context
from rclpy.exceptions import InvalidHandle
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.service import Service
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from rclpy.waitable import NumberOfEntities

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


class WaitSet:
    """All that some nodes wait for, but QoS events. It holds until one of them changes that."""

    def __init__(self, nodes: Sequence[Node], context: Context) -> None:
        def wanted(kind: str) -> list[Any]:
            entities = (entity for node in nodes for entity in getattr(node, kind))
            return [one for one in entities if not isinstance(one.callback_group, _NeverReady)]

        subscriptions, guards, timers, clients, services = map(
            wanted, ("subscriptions", "guards", "timers", "clients", "services")
        )
        events = [event for subscription in subscriptions for event in subscription.event_handlers]
        self._waitables = [one for one in wanted("waitables") if one not in events]
        size = NumberOfEntities(*map(len, (subscriptions, guards, timers, clients, services)))
        size = sum((waitable.get_num_entities() for waitable in self._waitables), size)
        self._set = rclpy_implementation.WaitSet(
            size.num_subscriptions,
            size.num_guard_conditions,
            size.num_timers,
            size.num_clients,
            size.num_services,
            size.num_events,
            context.handle,
        )
        self._members = [
            (add, entity.handle)
            for add, entities in (
                (self._set.add_subscription, subscriptions),
                (self._set.add_guard_condition, guards),
                (self._set.add_timer, timers),
                (self._set.add_client, clients),
                (self._set.add_service, services),
            )
            for entity in entities
        ]
        self._callbacks = {
            kind: {entity.handle.pointer: partial(run, entity) for entity in entities}
            for kind, run, entities in (
                ("timer", _run_timer, timers),
                ("subscription", _run_subscription, subscriptions),
                ("guard_condition", _run_guard, guards),
            )
        }

    def wait(self, timeout: float) -> tuple[list[Callable[[], None]], bool]:
        """The callbacks that are ready, and whether a service, a client or an action is too."""
        wait_set, ready = self._set, self._set.get_ready_entities
        wait_set.clear_entities()
        for add, handle in self._members:
            add(handle)
        for waitable in self._waitables:
            waitable.add_to_wait_set(wait_set)
        wait_set.wait(round(timeout * 1e9))
        callbacks: list[Callable[[], None]] = [
            known[pointer]
            for kind, known in self._callbacks.items()
            for pointer in ready(kind)
            if pointer in known
        ]
        has_more = ready("service") or ready("client")
        return callbacks, bool(has_more) or any(one.is_ready(wait_set) for one in self._waitables)


def _run_timer(timer: Timer) -> None:
    """An earlier callback may have reset, cancelled or destroyed it."""
    with suppress(InvalidHandle), timer.handle:
        if timer.handle.is_timer_ready():
            timer.handle.call_timer()
            timer.callback()


def _run_subscription(subscription: Subscription) -> None:
    with suppress(InvalidHandle), subscription.handle:
        if taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
            with_info = _GIVES_INFO and subscription._callback_type.name == "WithMessageInfo"
            subscription.callback(*taken[: 1 + with_info])


def _run_guard(guard: GuardCondition) -> None:
    guard.callback()


def _without_info(receive: Callable[[bytes, Info], None], data: bytes) -> None:
    receive(data, {})
