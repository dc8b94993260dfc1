"""YAML as people write it, with one-line refusals and bounds on what it may expand to."""

import re
from typing import Any

import yaml

from wayfield.errors import InputError

MAX_VALUES = 200_000
MAX_DEPTH = 32


class _TypedLoader(yaml.SafeLoader):
    """YAML 1.1 takes `5e-2` for text. ROS, like YAML 1.2, takes it for a number."""


_TypedLoader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?((\d+\.?\d*|\.\d+)[eE][-+]?\d+|\.\d+)$"),
    list("-+.0123456789"),
)
_TypedLoader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def parse_yaml(text: str, *, typed: bool = True) -> Any:
    """One document. Unless `typed`, every scalar stays the text that it was written as."""
    loader = _TypedLoader if typed else yaml.BaseLoader
    try:
        try:
            return _load(text, loader)
        except yaml.YAMLError:
            if "\t" not in text:
                raise
            return _load(_without_tabs(text), loader)
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}" if error.problem_mark else "it"
        # What the parser quotes is the file's content, which a service must not give away.
        problem = re.sub(
            r"""\s*(['"])(?!<[a-z ]+>\1).{4,}\1""", "", str(error.problem)
        ).splitlines()[0]
        raise InputError(f"{where} is not valid YAML: {problem}") from None
    except yaml.YAMLError:
        raise InputError("it is not YAML: it holds control characters") from None
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError("it is not valid YAML: a value does not fit its type") from None


def _without_tabs(text: str) -> str:
    tabbed = re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE)
    if tabbed and re.search(r"^ +[^\s#]", text, re.MULTILINE):
        line = text.count("\n", 0, tabbed.start()) + 1
        raise InputError(f"line {line} is indented with a tab and others with spaces: use spaces")
    return text.expandtabs()


def _load(text: str, kind: Any) -> Any:
    _check_depth(text)
    loader = kind(text)
    root = loader.get_single_node()
    if root is None:
        return None
    _check_values(root)
    return loader.construct_document(root)


def _check_depth(text: str) -> None:
    """The composer recurses, so depth is measured before it runs."""
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep")


def _check_values(root: yaml.Node) -> None:
    """Walk the values as aliases repeat them, which a few lines can do billions of times."""
    waiting, count = [(root, 0)], 0
    while waiting:
        node, depth = waiting.pop()
        if isinstance(node, yaml.ScalarNode):
            continue
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _check_keys(node)
            children = [child for pair in node.value for child in pair]
        count += len(children)
        if count > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(f"its aliases expand beyond {MAX_VALUES:,} values or without end")
        waiting += [(child, depth + 1) for child in children]


def _check_keys(mapping: yaml.MappingNode) -> None:
    """Parsers disagree on which of two values for one key holds."""
    lines: dict[str, int] = {}
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode) and key.value != "<<":
            line = key.start_mark.line + 1
            if key.value in lines:
                raise InputError(f"line {line} repeats the key of line {lines[key.value]}")
            lines[key.value] = line
