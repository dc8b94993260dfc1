"""Run the nodes that parameter files name, in one process."""

import argparse
import warnings
from difflib import get_close_matches
from typing import Any

from wayfield.cli.terminal import Summary
from wayfield.errors import FileError, SettingsError, WayfieldError
from wayfield.ros.main import require_ros, stop_on_signal
from wayfield.ros.parameter_files import read_parameter_files
from wayfield.ros.wiring import EXECUTABLES

# The name under which users of rplidar_ros keep their parameters.
_ALIASES = {"rplidar_node": "rplidar_driver"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="CONFIG", help="ROS parameter files; later ones win"
    )
    parser.add_argument(
        "--namespace", help="For every node (default: none, or sim beside the simulator)"
    )


def run(args: argparse.Namespace) -> Summary:
    namespaces, nodes = _nodes(args.files)
    if args.namespace is None and len(namespaces) > 1:
        raise FileError(args.files[-1], "it names several namespaces: choose one with --namespace")
    default = namespaces.pop() if namespaces else "sim" if "simulator" in nodes else ""
    namespace = "/" + (default if args.namespace is None else args.namespace).strip("/")
    if args.namespace is not None:
        nodes = _nodes(args.files, namespace)[1]
    require_ros()
    with stop_on_signal() as stop:
        from wayfield.ros.process import Process

        with Process() as process:
            for executable, parameters in nodes.items():
                try:
                    process.add_wired(executable, namespace, parameters, nodes)
                except WayfieldError as error:
                    raise SettingsError(f"{executable}: {error}") from None
            process.spin(until=stop)
    return Summary(f"Stopped {', '.join(nodes)}.", {"nodes": list(nodes), "namespace": namespace})


def _nodes(files: list[str], only: str = "") -> tuple[set[str], dict[str, dict[str, Any]]]:
    """The namespaces that the files spell out, and each executable's parameters."""
    keyed = read_parameter_files(files)
    shared = keyed.pop("/**", {})
    namespaces: set[str] = set()
    nodes: dict[str, dict[str, Any]] = {}
    for key, values in keyed.items():
        namespace, _, name = key.rpartition("/")
        spelt_out = namespace and "*" not in namespace
        if (name := _ALIASES.get(name, name)) not in EXECUTABLES:
            hint = "".join(f"; did you mean {n}?" for n in get_close_matches(name, EXECUTABLES, 1))
            if not only:
                warnings.warn(f"'{name}' is no Wayfield node, and is not run{hint}", stacklevel=1)
        elif not (only and spelt_out and namespace != only):
            nodes.setdefault(name, dict(shared)).update(values)
            namespaces |= {namespace} if spelt_out else set()
    if not nodes:
        raise FileError(files[-1], f"it names none of the nodes {', '.join(EXECUTABLES)}")
    return namespaces, nodes
