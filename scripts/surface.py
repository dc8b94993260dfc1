"""The public surface, one promise a line. Running this adds new ones to the record.

It never removes a line: what was released keeps working.
"""

import dataclasses
import enum
import inspect
import json
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import wayfield
from scripts.interfaces import NodeInterface, commands, node_interfaces, options
from wayfield.bringup.use import shipped_use

ROOT = Path(__file__).parent.parent
RECORD = ROOT / "test" / "public_surface.txt"


def public_modules() -> list[str]:
    names = [
        module.name
        for module in pkgutil.walk_packages(wayfield.__path__, "wayfield.")
        if module.ispkg
    ]
    return ["wayfield.errors", *(name for name in names if hasattr(import_module(name), "__all__"))]


def python_surface() -> Iterator[str]:
    for module in map(import_module, public_modules()):
        for name in module.__all__:
            yield from _described(f"python {module.__name__}.{name}", getattr(module, name))


def _described(name: str, thing: object) -> Iterator[str]:
    yield f"{name} = {thing}" if isinstance(thing, int) else name
    if inspect.isroutine(thing):
        yield from _arguments(name, thing)
    if not inspect.isclass(thing):
        return
    if issubclass(thing, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in thing)
        return
    ours = [base for base in thing.__mro__ if base.__module__.startswith("wayfield")]
    yield from (f"{name} is a {base.__name__}" for base in ours[1:] if issubclass(base, Exception))
    if any("__init__" in vars(base) or "_fields" in vars(base) for base in ours):
        yield from _arguments(name, thing)
    for member in {key for base in ours for key in vars(base) if not key.startswith("_")}:
        if inspect.isroutine(value := getattr(thing, member)):
            yield from _described(f"{name}.{member}", value)
        elif not (dataclasses.is_dataclass(thing) and member in thing.__dataclass_fields__):
            yield f"{name}.{member}"


def _arguments(name: str, function: object) -> Iterator[str]:
    """Each argument with its place, so that adding one at the end breaks no line."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for index, p in enumerate(parameters):
        place = "by name" if p.kind is p.KEYWORD_ONLY else f"at {index}"
        plain = isinstance(p.default, int | float | str | tuple | None)
        default = "" if p.default is p.empty else f" = {p.default!r}" if plain else " = ..."
        yield f"{name}({p.name}{default}) {place}"


def command_surface() -> Iterator[str]:
    for name, command in commands().items():
        yield from (f"command {name} {usage}" for usage, _ in options(command))


def launch_surface() -> Iterator[str]:
    for path in (ROOT / "launch").glob("*.launch.py"):
        arguments = shipped_use(path.name.split(".")[0]).all_arguments
        yield from (f"launch {path.name} {argument.name}" for argument in arguments)


def node_surface(nodes: list[NodeInterface]) -> Iterator[str]:
    for node in nodes:
        yield from (f"node {node.name} {' '.join(endpoint)}" for endpoint in node.endpoints)
        for name, _, value in node.parameters:
            yield f"node {node.name} parameter {name} = {json.dumps(value)}"


def recorded() -> set[str]:
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    lines = recorded().union(
        python_surface(), command_surface(), launch_surface(), node_surface(node_interfaces())
    )
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
