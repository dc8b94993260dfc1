"""The one `main` of every executable. ROS is imported only once signals are in hand."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import FrameType

from wayfield.errors import MissingDependencyError, SettingsError, WayfieldError

# A hang-up is what a node gets when the ssh session that started it drops.
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class StopRequest:
    """True once a signal has asked the process to stop."""

    def __init__(self) -> None:
        self._asked = False

    def __call__(self) -> bool:
        return self._asked

    def ask(self, _number: int, _frame: FrameType | None) -> None:
        self._asked = True
        # From here on nothing may interrupt the clean-up, nor Python's own exit.
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)


@contextmanager
def stop_on_signal() -> Iterator[StopRequest]:
    """Turn the first SIGINT, SIGTERM or SIGHUP into a request, and ignore later ones."""
    stop = StopRequest()
    before = {number: signal.signal(number, stop.ask) for number in _SIGNALS}
    if before[signal.SIGHUP] is signal.SIG_IGN:  # Under nohup.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield stop
    finally:
        if not stop():
            for number, handler in before.items():
                signal.signal(number, handler)


def has_ros() -> bool:
    return find_spec("rclpy") is not None


def require_ros(alternative: str = "") -> None:
    if not has_ros():
        raise MissingDependencyError(
            "ROS 2 is not installed: source its setup.bash, or on x86-64 Linux install the extra "
            f"(pip install '.[ros]' in Wayfield's folder){alternative}"
        )


def main() -> int:
    """Run the node that this executable is named after."""
    return run_executable(Path(sys.argv[0]).name, sys.argv[1:])


def run_executable(executable: str, arguments: list[str]) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with stop_on_signal() as stop:
        try:
            require_ros()
            from wayfield.ros.runtime.process import Process

            with Process(arguments, is_all=True) as process:
                process.add(executable).get_logger().info("ready")
                process.spin(until=stop)
        except WayfieldError as error:
            print(f"{executable}: {error}", file=sys.stderr)
            return 2 if isinstance(error, SettingsError) else 1
    return 0
