"""From parameter files to each node's parameters: for launch files, `wayfield run` and commands."""

import os
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from wayfield.bringup import shared
from wayfield.bringup.detector import with_implied_detector
from wayfield.bringup.node_parameters import parameters_of
from wayfield.bringup.parameter_files import read_parameter_files
from wayfield.bringup.simulation import choose_profile
from wayfield.bringup.wiring import ALIASES, DEVICE_FILES, EXECUTABLES
from wayfield.errors import FileError
from wayfield.settings import S, flatten, updated

# By executable; in a file, by node key.
Parameters = dict[str, dict[str, Any]]
Files = Sequence[str | os.PathLike[str]]


class Graph(NamedTuple):
    """The nodes to run, and where."""

    namespace: str
    parameters: Parameters


def resolve(
    executables: Iterable[str], layers: Sequence[Parameters], namespace: str, node_name: str = ""
) -> Parameters:
    """What the `layers`, each a parameter file, give to each executable. Later layers win.

    Within a layer a node's own key beats a wildcard. A radius or a lidar mount that is given to one
    node also goes to every node that was given none of its own.
    """
    nodes: Parameters = {executable: {} for executable in executables}
    # What is said of the simulator holds only in simulation.
    speakers = {*nodes, *EXECUTABLES} - ({"simulator"} - nodes.keys())
    has_own: set[tuple[str, str]] = set()
    for layer in layers:
        wild = {key: values for key, values in layer.items() if key.endswith("*")}
        named = {key: values for key, values in layer.items() if key not in wild}
        common = parameters_of(wild, namespace, ["node"])
        own = {
            name: shared.respelt(
                name, parameters_of(named, namespace, _names(name, node_name * (name in nodes)))
            )
            for name in speakers
        }
        has_own |= {(executable, name) for executable in own for name in own[executable]}
        borrowed = _given_to_one(own)
        for executable, values in nodes.items():
            for name, value in borrowed.items():
                if (at := shared.place(executable, name)) and (executable, at) not in has_own:
                    values[at] = value
            values |= with_implied_detector(_needed_by(executable, common) | own[executable])
        if shared.MOUNT in common and not _has_lidar(nodes, common, own):
            _mount_the_only_sensor(nodes, common[shared.MOUNT], own)
    return nodes


def resolve_files(files: Files, namespace: str | None = None) -> Graph:
    """Every node that the files name, in `namespace` or else in the one that they spell out."""
    layers = [read_parameter_files([file]) for file in files]
    named = _named_nodes([key for layer in layers for key in layer], files[-1])
    namespace = _spelt_out(named, files[-1]) if namespace is None else "/" + namespace.strip("/")
    executables = dict.fromkeys(name for place, name in named if place in ("", namespace))
    if not executables:
        raise FileError(files[-1], f"it names no node of the namespace {namespace}")
    if "simulator" in executables:
        # A namespace keeps a simulation off a real robot's topics, but not off its serial ports.
        for driver in sorted(executables.keys() & DEVICE_FILES):
            warnings.warn(f"{driver} is not run, since the simulator takes its place", stacklevel=1)
            del executables[driver]
    nodes = resolve(executables, layers, namespace)
    choose_profile(nodes)
    return Graph(namespace, nodes)


def settings_from_files(
    defaults: S, executable: str, files: Files, node_only: Collection[str] = ()
) -> S:
    """For a command that does one node's work: `defaults`, with what the files give that node.

    Its key holds in any namespace. An unknown name gets the node's own warning, unless it is among
    `node_only`: the parameters that the node has and the command does not.
    """
    layers = []
    for file in files:
        layer: Parameters = {}
        for key, values in read_parameter_files([file]).items():
            name = key.rpartition("/")[2]
            layer.setdefault("/**" if "*" in name else f"/**/{name}", {}).update(values)
        warn_of_misspelt_nodes(layer)
        if not layer.keys() & {"/**", *(f"/**/{name}" for name in _names(executable))}:
            raise FileError(file, f"it has no parameters for {executable}")
        layers.append(layer)
    values = resolve([executable], layers, "/")[executable]
    known = [*(name for name, _, _ in flatten(defaults)), *node_only]
    for warning in shared.unknown_parameters(values, known):
        warnings.warn(warning, stacklevel=1)
    return updated(defaults, values)


def settings_from_nodes(defaults: S, nodes: Mapping[str, Mapping[str, Any]]) -> S:
    """For a run with no ROS: `defaults`, whose sections are named after the executables."""
    values = {f"{node}.{name}": v for node, given in nodes.items() for name, v in given.items()}
    return updated(defaults, values)


def warn_of_misspelt_nodes(layer: Parameters) -> None:
    """Other names are left alone, since the file may configure the rest of the robot too."""
    ours = [*EXECUTABLES, *ALIASES]
    for name in {key.rpartition("/")[2] for key in layer} - {*ours}:
        for near in get_close_matches(name, ours, n=1, cutoff=0.85):
            warnings.warn(f"'{name}' is no Wayfield node; did you mean {near}?", stacklevel=1)


def _names(executable: str, node_name: str = "") -> list[str]:
    aliases = [alias for alias, meant in ALIASES.items() if meant == executable]
    return [executable, node_name or executable, *aliases]


def _needed_by(executable: str, common: Mapping[str, Any]) -> dict[str, Any]:
    wanted = (
        name for name in common if not shared.shared_name(name) or shared.place(executable, name)
    )
    return shared.respelt(executable, {name: common[name] for name in wanted}, is_common=True)


def _given_to_one(own: Parameters) -> dict[str, Any]:
    """The radius and the lidar's mount of the first node that has them. 0 and [] say nothing."""
    found: dict[str, Any] = {}
    for name in (shared.RADIUS, shared.MOUNT, shared.MOUNTS):
        for executable, at in shared.PLACES[name].items():
            if own.get(executable, {}).get(at):
                found.setdefault(name, own[executable][at])
    return found


def _has_lidar(nodes: Parameters, common: Mapping[str, Any], own: Parameters) -> bool:
    """Whether a node reads a lidar, or the file describes a robot that has one."""
    if any(name in nodes or own.get(name) for name in shared.LIDAR_READERS):
        return True
    return any(shared.shared_name(name) not in (None, shared.MOUNT) for name in common)


def _mount_the_only_sensor(nodes: Parameters, mount: Any, own: Parameters) -> None:
    """A file for a sonar or a camera alone may have all its parameters under `/**`."""
    for executable in ("sonar_voxel_mapper", "semantic_depth_fuser", "occupancy_grid_transform"):
        if executable in nodes:
            if shared.MOUNT not in own[executable]:
                nodes[executable][shared.MOUNT] = mount
                warnings.warn(
                    f"sensor_mount under /** is meant for a lidar; as there is none, {executable} "
                    f"takes it. Write it under /**/{executable}",
                    stacklevel=1,
                )
            return


def _named_nodes(keys: list[str], file: object) -> list[tuple[str, str]]:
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


def _spelt_out(named: list[tuple[str, str]], file: object) -> str:
    places = {place for place, _ in named if place}
    if len(places) > 1:
        raise FileError(file, "it names several namespaces: choose one with --namespace")
    return places.pop() if places else "/sim" if ("", "simulator") in named else "/"
