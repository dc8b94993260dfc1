"""Makes whatever goes wrong in a node one named line."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wayfield.errors import InputError

NO_MEMORY = "there is not enough memory for it"
_LONGEST_LINE = 600


def one_line(text: object) -> str:
    """A cause may quote a frame or a path from a message, which can hold anything."""
    line, half = str(text), _LONGEST_LINE // 2
    if len(line) > _LONGEST_LINE:
        line = f"{line[:half]} … {line[-half:]}"
    if line.isprintable():
        return line
    return " ".join("".join(c if c.isprintable() else " " for c in line).split())


@contextmanager
def memory_named() -> Iterator[None]:
    """A failed allocation costs the message or the request that asked for it, and not the node."""
    try:
        yield
    except MemoryError:
        raise InputError(NO_MEMORY) from None


@contextmanager
def warnings_logged(log: Callable[[str], None]) -> Iterator[None]:
    """Hand Python's warnings to `log`. A `MapWarning` comes every time, and not only once."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: log(one_line(message))
        yield
