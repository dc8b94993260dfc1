"""Real nodes as real processes, and a probe node that talks to them over DDS."""

import os
import signal
import subprocess
import sys
import time

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import LoggingSeverity, set_logger_level
from rclpy.signals import SignalHandlerOptions

# Only a failing test ever waits this long.
PATIENCE = 60.0


class NodeProcess:
    def __init__(self, command, log_path):
        self.command, self.log_path = command, log_path
        with log_path.open("ab") as log:
            environment = os.environ | {"ROS_LOG_DIR": str(log_path.parent / "ros_log")}
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
        self.expected_status = 0

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def stop(self, *signals):
        """Send SIGINT, or the given signals, and return the exit status."""
        for number in signals or (signal.SIGINT,):
            self.process.send_signal(number)
        return self.process.wait(PATIENCE)

    def kill(self):
        self.expected_status = -signal.SIGKILL
        self.stop(signal.SIGKILL)

    def refusal(self):
        """Wait for a node that must refuse to start, and return its last line."""
        self.expected_status = self.process.wait(PATIENCE)
        assert self.expected_status in (1, 2), self.log
        return self.log.splitlines()[-1]


class Graph:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.context = Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        # The level is the process's own, and a command that ran in it may have raised that.
        set_logger_level("", LoggingSeverity.INFO)
        self.node = rclpy.create_node("probe", context=self.context, enable_rosout=False)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.reports = {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, 50)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            for node in self.processes:
                node.process.send_signal(signal.SIGINT)
            for node in self.processes:
                assert node.process.wait(PATIENCE) == node.expected_status, node.log
                assert "Traceback" not in node.log, node.log
        finally:
            for node in self.processes:
                node.process.kill()
            self.executor.shutdown()
            self.node.destroy_node()
            self.context.try_shutdown()

    def start(self, executable, parameters=None, *, remap=(), namespace=None, files=()):
        """Start one executable. Poses come from `odom` unless `pose_source` says otherwise."""
        from importlib import import_module

        from wayfield.settings import flatten

        values = dict(parameters or {})
        defaults = import_module(f"wayfield.ros.nodes.{executable}").NODE.DEFAULTS
        if any(name == "pose_source" for name, _, _ in flatten(defaults)):
            values.setdefault("pose_source", "topic")
        stem = self.folder / f"{executable}-{len(self.processes)}"
        if values:
            files = [*files, stem.with_suffix(".yaml")]
            files[-1].write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
        command = [sys.executable, "-m", "wayfield.ros", executable, "--ros-args"]
        for file in files:
            command += ["--params-file", str(file)]
        for old, new in [*dict(remap).items(), *([("__ns", namespace)] if namespace else [])]:
            command += ["-r", f"{old}:={new}"]
        return self.spawn(command, stem.with_suffix(".log"))

    def spawn(self, command, log_path):
        self.processes.append(NodeProcess(command, log_path))
        return self.processes[-1]

    def publisher(self, kind, topic, qos=10, *, subscribers=1):
        """A publisher that has found its subscribers."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(lambda: publisher.get_subscription_count() >= subscribers, f"{topic} to match")
        return publisher

    def listen(self, kind, topic, qos=10):
        """A list that fills with the topic's messages while the graph waits."""
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready, service)
        future = client.call_async(kind.Request(**request))
        self.wait(future.done, f"an answer from {service}")
        self.node.destroy_client(client)
        return future.result()

    def wait(self, condition, what="the condition", *, repeat=None, period=0.05, timeout=PATIENCE):
        """Spin until `condition()` is true and return it, calling `repeat` every `period`."""
        deadline, due = time.monotonic() + timeout, 0.0
        while not (result := condition()):
            died = [n for n in self.processes if n.process.poll() not in (None, n.expected_status)]
            if died or time.monotonic() > deadline:
                logs = "\n".join(f"--- {n.log_path.name}\n{n.log[-3000:]}" for n in self.processes)
                raise AssertionError(f"waited in vain for {what}\n{logs}")
            if repeat and time.monotonic() >= due:
                due = time.monotonic() + period
                repeat()
            self.executor.spin_once(timeout_sec=min(period, 0.02))
        return result

    def spin(self, duration, **options):
        """Let time pass, to show that something does not happen."""
        end = time.monotonic() + duration
        self.wait(lambda: time.monotonic() >= end, **options)

    def now(self):
        return self.node.get_clock().now().nanoseconds * 1e-9

    def report(self, name):
        """The newest diagnostics of the node `/name`: its values, and `message`."""
        return self.reports.get(f"/{name}", {})

    def _on_report(self, report):
        for status in report.status:
            values = {entry.key: entry.value for entry in status.values}
            self.reports[status.name] = values | {"message": status.message}
