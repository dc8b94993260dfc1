"""The base of every node: settings, diagnostics, and callbacks that survive bad input."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, ParamSpec

from rcl_interfaces.msg import SetParametersResult
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rclpy.service import Service
from rclpy.subscription import Subscription
from std_srvs.srv import Trigger

from wayfield.errors import InputError, WayfieldError
from wayfield.formats.messages.headers import seconds
from wayfield.ros.runtime import rclpy_internals
from wayfield.ros.runtime.batched import BatchedTopics
from wayfield.ros.runtime.diagnostics import Diagnostics
from wayfield.ros.runtime.failures import NO_MEMORY, memory_named, one_line
from wayfield.ros.runtime.parameters import changed, declare
from wayfield.ros.runtime.receiver import Receiver, decoded, decoded_once
from wayfield.settings import S

P = ParamSpec("P")


class WayfieldNode(Node, Generic[S]):  # type: ignore[misc]
    """A node named after its module, whose parameters are the settings in `DEFAULTS`.

    A `WayfieldError` from a callback drops that message with a throttled warning. One from the
    constructor is the node's one-line refusal to start.
    """

    DEFAULTS: S

    def __init__(self, **options: Any) -> None:
        name = type(self).__module__.removesuffix(".node").rpartition(".")[2]
        super().__init__(name, **options)
        self.settings: S = declare(self, name, self.defaults)
        self.diagnostics = Diagnostics(self)
        self.batched = BatchedTopics()
        for clock_subscription in self.subscriptions:
            self._guard_clock(clock_subscription)
        for parameter_service in self.services:
            self._guard_parameter_service(parameter_service)
        self.add_on_set_parameters_callback(self._on_parameters)

    def defaults(self, given: Mapping[str, Any]) -> S:
        """The settings over which the `given` parameters are laid."""
        return self.DEFAULTS

    def reconfigure(self, settings: S) -> None:
        """Apply changed `live` settings, or raise `WayfieldError` to refuse them."""

    def close(self) -> None:
        """Finish up, while publishing still works: stop motors, save maps."""

    def now(self) -> float:
        """ROS time in seconds."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def guarded(self, what: str, callback: Callable[P, None]) -> Callable[P, None]:
        """`callback`, but a `WayfieldError` only drops `what`."""

        def guard(*args: P.args, **kwargs: P.kwargs) -> None:
            self.batched.read()
            try:
                callback(*args, **kwargs)
            except MemoryError:
                self.diagnostics.dropped(what, NO_MEMORY)
            except WayfieldError as error:
                self.diagnostics.dropped(what, error)

        return guard

    def subscribe(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile,
        *,
        batched: bool = False,
        raw: bool = False,
        counted: bool = True,
        **options: Any,
    ) -> Receiver:
        """Subscribe with a guarded callback, and report the topic's rate and what is missed.

        With `raw` the callback gets bytes. A node's second subscription to a topic is not
        `counted` in its rate. `options` are those of `create_subscription`.
        """

        def receive(data: bytes) -> None:
            if counted:
                self.diagnostics.count(topic)
            callback(data if raw else decoded(data, kind))

        subscription = self.create_subscription(kind, topic, receive, qos, **options)
        return self._take_over(subscription, topic, receive, batched=batched)

    def every(self, period: float, what: str, callback: Callable[[], None]) -> None:
        """Call a guarded callback every `period` seconds of ROS time."""
        self.create_timer(period, self.guarded(what, callback))

    def serve_trigger(self, name: str, action: Callable[[], str]) -> None:
        """Offer a Trigger whose message is what `action` returns, or why it failed."""

        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                with memory_named():
                    response.message, response.success = action(), True
            except WayfieldError as error:
                response.message = str(error)
                self.get_logger().warning(one_line(f"{name} failed: {error}"))
            return response

        self.create_service(Trigger, name, answer)

    def _take_over(
        self,
        subscription: Subscription,
        what: str,
        on_data: Callable[[bytes], None],
        *,
        batched: bool,
    ) -> Receiver:
        def on_missed(count: int) -> None:
            cause = "newer messages overtook them, or they were lost on the way"
            self.diagnostics.dropped(what, cause, count)

        receiver = Receiver(subscription, self.guarded(what, on_data), on_missed)
        if batched:
            self.batched.add(receiver)
        return receiver

    def _guard_clock(self, subscription: Subscription) -> None:
        """A time that rclpy cannot hold would raise in its own callback, or in our next stamp."""
        set_time = rclpy_internals.callback_of(subscription)

        def receive(data: bytes) -> None:
            message = decoded_once(data, subscription.msg_type)
            if min(message.clock.sec, seconds(message.clock)) < 0:
                raise InputError("its time is negative")
            set_time(message)

        self._take_over(subscription, "clock", receive, batched=True)

    def _guard_parameter_service(self, service: Service) -> None:
        """A malformed request raises in rclpy's own callbacks."""
        serve = rclpy_internals.callback_of(service)

        def answer(request: Any, response: Any) -> Any:
            try:
                return serve(request, response)
            except (ValueError, ParameterException) as error:
                self.diagnostics.dropped(f"a call of {service.srv_name}", error)
                return response

        rclpy_internals.replace_callback(service, answer)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        if any(parameter.name == "use_sim_time" for parameter in parameters):
            return SetParametersResult(successful=False, reason="use_sim_time is fixed at start")
        try:
            settings = changed(self.settings, {p.name: p.value for p in parameters})
            if settings != self.settings:
                with memory_named():
                    self.reconfigure(settings)
        except WayfieldError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        return SetParametersResult(successful=True)
