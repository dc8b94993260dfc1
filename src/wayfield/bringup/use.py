"""A use of Wayfield: the nodes that a launch file starts, worked out from its arguments."""

import re
import runpy
import secrets
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wayfield.bringup.arguments import COMMON, Argument
from wayfield.bringup.node_parameters import parameter_file_text
from wayfield.bringup.package_files import config_file, launch_file
from wayfield.bringup.parameter_files import read_parameter_files
from wayfield.bringup.resolver import Parameters, resolve, warn_of_misspelt_nodes
from wayfield.bringup.simulation import choose_profile
from wayfield.bringup.wiring import DEVICE_FILES, RESUMABLE, remappings
from wayfield.errors import SettingsError

_NAME = r"[A-Za-z_]\w{0,99}"


@dataclass(frozen=True)
class NodeStart:
    """One process. `parameter_file` holds every one of `parameters`."""

    executable: str
    name: str
    namespace: str
    remappings: list[tuple[str, str]]
    parameters: dict[str, Any]
    parameter_file: Path

    def command(self) -> list[str]:
        """The same, for a machine that has no `launch`."""
        rules = [("__node", self.name), ("__ns", self.namespace), *self.remappings]
        return [
            *(sys.executable, "-m", "wayfield.ros", self.executable, "--ros-args"),
            *("--params-file", str(self.parameter_file)),
            *(word for old, new in rules for word in ("-r", f"{old}:={new}")),
        ]


@dataclass(frozen=True, kw_only=True)
class Use:
    """One use of Wayfield: the `nodes`, configured by `config/<use>.yaml`, and a `view` of them.

    Later values win: the shipped file, the user's, `<use>_sim.yaml` with `sim:=true`, arguments.
    `prepare` then sees each executable's parameters, and a folder for files of its own.
    """

    use: str
    nodes: tuple[str, ...]
    view: str
    arguments: tuple[Argument, ...] = ()
    prepare: Callable[[Parameters, Path], None] | None = None

    @property
    def all_arguments(self) -> tuple[Argument, ...]:
        return (*COMMON, *self.arguments)

    def parse(self, given: Mapping[str, str]) -> dict[str, Any]:
        """The arguments that are not empty, each in its own type."""
        return {a.name: a.parse(given[a.name]) for a in self.all_arguments if given.get(a.name)}

    def parameters(
        self, values: Mapping[str, Any], folder: Path, namespace: str = "/"
    ) -> Parameters:
        """Each executable that runs with these parsed arguments, and its parameters."""
        parameters = self._from_files(values, namespace)
        self._apply(values, parameters)
        choose_profile(parameters)
        if self.prepare is not None:
            self.prepare(parameters, folder)
        return parameters

    def starts(self, given: Mapping[str, str], folder: Path, within: str = "") -> list[NodeStart]:
        """The processes for these arguments, below the namespace `within`. Files go to `folder`."""
        values = self.parse(given)
        namespace = _namespace(within, values.get("namespace", "sim" if values.get("sim") else ""))
        parameters = self.parameters(values, folder, namespace)
        run_id = f"run-{secrets.token_hex(8)}"
        for executable in parameters.keys() & RESUMABLE:
            parameters[executable].setdefault("run_id", run_id)
        renamed = [
            (argument.renames, _checked(argument.name, values[argument.name]))
            for argument in self.arguments
            if argument.renames and argument.name in values
        ]
        starts = []
        for executable, own in parameters.items():
            name = _checked("node_name", values.get("node_name", executable), _NAME)
            file = folder / f"{executable}.yaml"
            file.write_text(parameter_file_text(own), "utf-8", "replace")
            # The first rule for a name is the one that ROS follows.
            rules = [*renamed, *remappings(executable, parameters)]
            starts.append(NodeStart(executable, name, namespace, rules, own, file))
        return starts

    def _from_files(self, values: Mapping[str, Any], namespace: str) -> Parameters:
        sim = values.get("sim", False)
        shipped = read_parameter_files([config_file(f"{self.use}.yaml")])
        overlay = read_parameter_files([config_file(f"{self.use}_sim.yaml")] if sim else [])
        users = read_parameter_files([values["params_file"]] if "params_file" in values else [])
        warn_of_misspelt_nodes(users)

        executables = ["simulator"] if "/**/simulator" in overlay else []
        executables += self.nodes
        for argument in self.arguments:
            if argument.implied_by_sim if sim else values.get(argument.name):
                executables = [name for name in executables if name not in argument.omits]
                executables += argument.starts

        devices = [DEVICE_FILES[name] for name in executables if name in DEVICE_FILES]
        # What a user says of the simulator can only be meant for simulation.
        vehicle = {"/**/simulator": overlay.pop("/**/simulator", {})}
        layers = [read_parameter_files(map(config_file, devices)), shipped, vehicle, users, overlay]
        return resolve(executables, layers, namespace, values.get("node_name", ""))

    def _apply(self, values: Mapping[str, Any], parameters: Parameters) -> None:
        for argument in self.arguments:
            for target in argument.sets if argument.name in values else ():
                executable, _, name = target.partition(".")
                parameters.get(executable, {})[name] = values[argument.name]
        for executable, own in parameters.items():
            if "simulator" in parameters:
                own["use_sim_time"] = executable != "simulator"
            elif "use_sim_time" in values:
                own["use_sim_time"] = values["use_sim_time"]


def shipped_use(name: str) -> Use:
    """The use that `launch/<name>.launch.py` defines."""
    use: Use = runpy.run_path(str(launch_file(name)))["BRINGUP"]
    return use


def shipped_parameters(name: str, folder: Path | None = None, **arguments: Any) -> Parameters:
    """What that launch file gives its nodes. Files that it makes last only if `folder` is given."""
    use = shipped_use(name)
    for unknown in arguments.keys() - {argument.name for argument in use.all_arguments}:
        raise SettingsError(f"{name}.launch.py has no argument {unknown}")
    with tempfile.TemporaryDirectory() as scratch:
        return use.parameters(arguments, folder or Path(scratch))


def _namespace(within: str, own: str) -> str:
    parts = [part for part in (own if own[:1] == "/" else f"{within}/{own}").split("/") if part]
    return _checked("namespace", "/" + "/".join(parts)) if parts else "/"


def _checked(argument: str, name: str, pattern: str = f"/?{_NAME}(/{_NAME})*") -> str:
    if not re.fullmatch(pattern, name, re.ASCII):
        raise SettingsError(
            f"{argument} cannot be {name!r}: a ROS name has letters, digits and _, "
            "and starts with no digit"
        )
    return name
