"""One process's ROS context, executor and nodes, from start to a clean stop."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, nullcontext
from importlib import import_module
from typing import Any, TypeVar

import rclpy
from rclpy.context import Context
from rclpy.exceptions import NameValidationException, ParameterException
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions

from wayfield.bringup.wiring import remappings
from wayfield.errors import SettingsError
from wayfield.ros.runtime import rclpy_internals
from wayfield.ros.runtime.executor import Executor
from wayfield.ros.runtime.failures import memory_named, one_line, warnings_logged
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.parameters import as_parameter
from wayfield.ros.runtime.watchdog import exit_if_stuck

N = TypeVar("N", bound=WayfieldNode[Any])

# Seconds for which a stop request or a batched topic can go unseen; less where that is the clock.
_POLL, _CLOCK_POLL = 0.1, 0.025
# Seconds that the middleware gets to shut down.
_FAREWELL = 3.0


class Process:
    """Leaving the `with` block closes every node, even after another has failed.

    If that block `is_all` that the program does, the program ends where the middleware hangs.
    """

    def __init__(self, arguments: Sequence[str] = (), *, is_all: bool = False) -> None:
        self._context = Context()
        try:
            rclpy.init(
                args=["wayfield", *arguments],
                context=self._context,
                signal_handler_options=SignalHandlerOptions.NO,
            )
        except RuntimeError as error:
            raise SettingsError(one_line(str(error).partition(", at ")[0])) from None
        self._executor = Executor(self._context)
        self._nodes: list[WayfieldNode[Any]] = []
        self._poll, self._is_all = _POLL, is_all
        self._closing, self._cleanup = ExitStack(), ExitStack()
        self._cleanup.callback(self._context.try_shutdown)
        self._cleanup.callback(self._executor.shutdown)
        self._logger = get_logger("wayfield")
        self._cleanup.enter_context(warnings_logged(self._warn))

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, _kind: object, failure: BaseException | None, _trace: object) -> None:
        try:
            self._closing.close()
        except BaseException as error:
            failure = error
            raise
        finally:
            words = str(failure or "stopped, without waiting any longer for the middleware")
            watchdog = exit_if_stuck(_FAREWELL, int(failure is not None), words)
            with watchdog if self._is_all else nullcontext():
                self._cleanup.close()

    def add(self, executable: str, **options: Any) -> WayfieldNode[Any]:
        """Start the node of that name. `options` are those of `rclpy.node.Node`."""
        kind = import_module(f"wayfield.ros.nodes.{executable}").NODE
        node: WayfieldNode[Any] = self.add_node(executable, kind, **options)
        return node

    def add_node(self, name: str, kind: Callable[..., N], **options: Any) -> N:
        self._logger = get_logger(name)
        try:
            with memory_named():
                node = kind(context=self._context, **options)
        except (NameValidationException, ParameterException) as error:
            raise SettingsError(" ".join(str(error).replace("^", "").split())) from None
        self._cleanup.callback(node.destroy_node)
        self._closing.callback(node.close)
        # A mismatch is reported at the subscriber's end.
        for publisher in node.publishers:
            rclpy_internals.ignore_events(publisher)
        self._executor.add_node(node)
        self._nodes.append(node)
        # A Python warning does not say which of several nodes it came from.
        self._logger = node.get_logger() if len(self._nodes) == 1 else get_logger("wayfield")
        if node.get_parameter("use_sim_time").value:
            self._poll = _CLOCK_POLL
        return node

    def add_wired(
        self,
        executable: str,
        namespace: str,
        parameters: Mapping[str, Any],
        together_with: Collection[str],
    ) -> WayfieldNode[Any]:
        """Start a node as the launch files do, beside the executables `together_with`."""
        simulated = "simulator" in together_with and executable != "simulator"
        values = {"use_sim_time": simulated, **parameters}
        rules = [("__ns", namespace), *remappings(executable, together_with)]
        return self.add(
            executable,
            cli_args=["--ros-args", *(word for a, b in rules for word in ("-r", f"{a}:={b}"))],
            parameter_overrides=[as_parameter(name, value) for name, value in values.items()],
        )

    def spin(self, until: Callable[[], bool]) -> None:
        while not until():
            for node in self._nodes:
                node.batched.read()
            self._executor.run_ready(self._poll)

    def _warn(self, line: str) -> None:
        self._logger.warning(line)
