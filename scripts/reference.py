"""Writes docs/nodes.md and docs/commands.md. A test holds them against the code."""

import json
from pathlib import Path

from scripts.interfaces import NodeInterface, commands, node_interfaces, options

DOCS = Path(__file__).parent.parent / "docs"
_NOTICE = "<!-- Written by `make docs` from the code. Change scripts/reference.py or the code. -->"

_NODES = """\
Names are relative to the node's namespace, and `~` is the node itself. Every node reports on
`/diagnostics` what it is waiting for, its rates, and what it dropped and why. Where poses come from
TF2, `/tf` and `/tf_static` take the place of `odom`. A parameter that is *live* can be changed
while the node runs. The defaults are the bare node's; the files in `config/` set what a robot
needs."""

_COMMANDS = """\
Each command prints a short summary, or with `--json` one JSON object and nothing else. Progress and
warnings go to standard error. Bad input gets one line that names the cause. The exit status is 0
for success, 1 for a failure or a bad file, and 2 for a bad option. Only `run`, and `explore`
without `--no-ros`, need ROS."""


def _table(*rows: tuple[str, ...]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def nodes_page(nodes: list[NodeInterface]) -> str:
    parts = ["# Nodes", _NOTICE, _NODES, " · ".join(f"[{n.name}](#{n.name})" for n in nodes)]
    for node in nodes:
        endpoints = [(role, f"`{name}`", kind) for role, name, kind in node.endpoints]
        parameters = [
            (
                f"`{name}`",
                f"`{json.dumps(value)}` {spec.unit}".strip(),
                spec.description,
                spec.constraint,
                "live" * spec.live,
            )
            for name, spec, value in node.parameters
        ]
        parts += [
            f"## {node.name}",
            node.purpose,
            _table(("", "name", "type"), *endpoints),
            _table(("parameter", "default", "meaning", "allowed", ""), *parameters),
        ]
    return "\n\n".join(parts) + "\n"


def commands_page() -> str:
    parts = ["# Commands", _NOTICE, _COMMANDS]
    for name, command in commands().items():
        rows = [(f"`{usage}`", words) for usage, words in options(command) if usage != "--json"]
        parts += [
            f"## wayfield {name}",
            command.description,
            _table(("argument", "meaning"), *rows),
        ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (DOCS / "nodes.md").write_text(nodes_page(node_interfaces()), encoding="utf-8")
    (DOCS / "commands.md").write_text(commands_page(), encoding="utf-8")
