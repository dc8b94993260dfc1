"""Run the nodes that parameter files name, in one process."""

import argparse
import warnings
from difflib import get_close_matches
from typing import Any

from wayfield.bringup.node_parameters import parameters_of
from wayfield.bringup.parameter_files import read_parameter_files
from wayfield.bringup.wiring import ALIASES, EXECUTABLES
from wayfield.cli.terminal import Summary
from wayfield.errors import FileError, SettingsError, WayfieldError
from wayfield.ros.runtime.main import require_ros, stop_on_signal

# A namespace keeps a simulation off a real robot's topics, but not off its serial ports.
_DRIVERS = {"esp_link", "rplidar_driver"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="CONFIG", help="ROS parameter files; later ones win"
    )
    parser.add_argument(
        "--namespace", help="For every node (default: none, or sim beside the simulator)"
    )


def run(args: argparse.Namespace) -> Summary:
    files = [read_parameter_files([file]) for file in args.files]
    named = _named_nodes([key for keyed in files for key in keyed], args.files[-1])
    namespace = _namespace(named, args.namespace, args.files[-1])
    nodes: dict[str, dict[str, Any]] = {}
    for place, executable in named:
        if place in ("", namespace):
            names = [executable, *(alias for alias in ALIASES if ALIASES[alias] == executable)]
            shares = [parameters_of(keyed, namespace, names) for keyed in files]
            nodes[executable] = {name: value for share in shares for name, value in share.items()}
    if not nodes:
        raise FileError(args.files[-1], f"it names no node of the namespace {namespace}")
    if "simulator" in nodes:
        for driver in sorted(nodes.keys() & _DRIVERS):
            warnings.warn(f"{driver} is not run, since the simulator takes its place", stacklevel=1)
            del nodes[driver]
    require_ros()
    with stop_on_signal() as stop:
        from wayfield.ros.runtime.process import Process

        with Process() as process:
            for executable, parameters in nodes.items():
                try:
                    process.add_wired(executable, namespace, parameters, nodes)
                except WayfieldError as error:
                    raise SettingsError(f"{executable}: {error}") from None
            process.spin(until=stop)
    return Summary(f"Stopped {', '.join(nodes)}.", {"nodes": list(nodes), "namespace": namespace})


def _named_nodes(keys: list[str], file: str) -> list[tuple[str, str]]:
    """The namespace, where a key spells one out, and the executable."""
    named = []
    for place, _, name in (key.rpartition("/") for key in keys):
        if (executable := ALIASES.get(name, name)) in EXECUTABLES:
            named.append(("" if "*" in place else place, executable))
        elif "*" not in name:
            hint = "".join(f"; did you mean {n}?" for n in get_close_matches(name, EXECUTABLES, 1))
            warnings.warn(f"'{name}' is no Wayfield node, and is not run{hint}", stacklevel=1)
    if not named:
        raise FileError(file, f"it names none of the nodes {', '.join(EXECUTABLES)}")
    return named


def _namespace(named: list[tuple[str, str]], chosen: str | None, file: str) -> str:
    if chosen is not None:
        return "/" + chosen.strip("/")
    spelt_out = {place for place, _ in named if place}
    if len(spelt_out) > 1:
        raise FileError(file, "it names several namespaces: choose one with --namespace")
    return spelt_out.pop() if spelt_out else "/sim" if ("", "simulator") in named else "/"
