"""Run the nodes that parameter files name, in one process."""

import argparse

from wayfield.bringup.resolver import resolve_files
from wayfield.cli.terminal import Summary
from wayfield.errors import SettingsError, WayfieldError
from wayfield.ros.runtime.main import require_ros, stop_on_signal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="CONFIG", help="ROS parameter files; later ones win"
    )
    parser.add_argument(
        "--namespace", help="For every node (default: none, or sim beside the simulator)"
    )


def run(args: argparse.Namespace) -> Summary:
    namespace, nodes = resolve_files(args.files, args.namespace)
    require_ros()
    with stop_on_signal() as stop:
        from wayfield.ros.runtime.process import Process

        with Process(is_all=True) as process:
            for executable, parameters in nodes.items():
                try:
                    process.add_wired(executable, namespace, parameters, nodes)
                except WayfieldError as error:
                    raise SettingsError(f"{executable}: {error}") from None
            process.spin(until=stop)
    return Summary(f"Stopped {', '.join(nodes)}.", {"nodes": list(nodes), "namespace": namespace})
