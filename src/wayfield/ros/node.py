"""The base of every node: settings, diagnostics, and callbacks that survive bad input."""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from wayfield.errors import WayfieldError
from wayfield.ros.batched import BatchedTopics
from wayfield.ros.diagnostics import Diagnostics
from wayfield.ros.parameters import declare
from wayfield.settings import S, updated

P = ParamSpec("P")


class WayfieldNode(Node, Generic[S]):  # type: ignore[misc]
    """A node named after its module, whose parameters are the settings in `DEFAULTS`.

    A `WayfieldError` from a callback drops that message with a throttled warning. One from the
    constructor is the node's one-line refusal to start.
    """

    DEFAULTS: S

    def __init__(self, **options: Any) -> None:
        name = type(self).__module__.rpartition(".")[2]
        super().__init__(name, **options)
        self.settings: S = declare(self, self.DEFAULTS)
        self.diagnostics = Diagnostics(self)
        self.batched = BatchedTopics()
        for clock_subscription in self.subscriptions:
            self.batched.add(clock_subscription)
        self.add_on_set_parameters_callback(self._on_parameters)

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
    ) -> None:
        """Subscribe with a guarded callback, and report the topic's rate."""
        guard = self.guarded(topic, callback)

        def receive(message: Any) -> None:
            self.diagnostics.count(topic)
            guard(message)

        subscription = self.create_subscription(kind, topic, receive, qos)
        if batched:
            self.batched.add(subscription)

    def every(self, period: float, what: str, callback: Callable[[], None]) -> None:
        """Call a guarded callback every `period` seconds of ROS time."""
        self.create_timer(period, self.guarded(what, callback))

    def serve_trigger(self, name: str, action: Callable[[], str]) -> None:
        """Offer a Trigger whose message is what `action` returns, or why it failed."""

        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.message, response.success = action(), True
            except WayfieldError as error:
                response.message = str(error)
                self.get_logger().warning(f"{name} failed: {error}")
            return response

        self.create_service(Trigger, name, answer)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        if any(parameter.name == "use_sim_time" for parameter in parameters):
            return SetParametersResult(successful=False, reason="use_sim_time is fixed at start")
        try:
            settings = updated(self.settings, {p.name: p.value for p in parameters})
            if settings != self.settings:
                self.reconfigure(settings)
        except WayfieldError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        return SetParametersResult(successful=True)
