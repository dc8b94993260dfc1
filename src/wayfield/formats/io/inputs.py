"""Opening a file that a user named: regular files only, unpacked by content."""

import errno
import io
import os
import shutil
import stat
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from wayfield.errors import FileError, InputError, InputTypeError
from wayfield.formats.io.compression import OnDamage, unpacked

AnyPath = str | os.PathLike[str]

# How much of a file's start is looked at to tell its format.
HEAD_BYTES = 4096


class MapWarning(UserWarning):
    """A file was read or written, but perhaps not as its owner meant."""


def expanded(path: AnyPath) -> Path:
    """`path` with `~` filled in."""
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"a file's name must be a str or a path, not {type(path).__name__}")
    name = os.fspath(path)
    if not name or any(character < " " for character in name):
        raise FileError(repr(name), "this is no file name")
    return Path(os.path.expanduser(name))  # noqa: PTH111 (never raises)


@contextmanager
def open_input(path: AnyPath, copy: Path | None = None) -> Iterator[io.BufferedReader]:
    """Open a regular file, or a `copy` that stands in for it.

    An `OSError` or `InputError` in the block becomes a `FileError`.
    """
    file = copy or expanded(path)
    try:
        # Merely opening a device can reset it, and opening a pipe waits for its writer.
        _require_regular(file.stat())
        with open(file, "rb", opener=_open_without_waiting) as stream:
            _require_regular(os.fstat(stream.fileno()))
            yield stream
    except OSError as error:
        raise FileError(path, error) from error
    except InputError as error:
        raise FileError(path, str(error)) from None
    except MemoryError:
        raise FileError(path, "there is not enough memory to read it") from None


@contextmanager
def open_unpacked(
    path: AnyPath, on_damage: OnDamage | None = None
) -> Iterator[tuple[BinaryIO, bytes]]:
    """Like `open_input`, but through any compression, and with a look at the first bytes.

    With `on_damage` the stream ends where it is truncated or damaged, and that is told the loss.
    """
    with open_input(path) as file:
        head = unpacked(file, on_damage and (lambda _: None)).read(HEAD_BYTES)
        file.seek(0)
        yield unpacked(file, on_damage and (lambda error: on_damage(with_loss(error, file)))), head


@contextmanager
def plain_file(path: AnyPath, on_damage: OnDamage | None = None) -> Iterator[Path]:
    """A file itself, or an unpacked copy if it is compressed, for a reader that has to seek."""
    with ExitStack() as stack:
        with open_unpacked(path, on_damage) as (stream, _):
            file = expanded(path)
            if not stream.seekable():
                copy = stack.enter_context(tempfile.NamedTemporaryFile(prefix="wayfield-"))
                file = Path(copy.name)
                with needing_room(), file.open("wb") as target:
                    shutil.copyfileobj(stream, target)
                if not file.stat().st_size:
                    raise InputError("it is truncated or damaged: nothing of it can be unpacked")
        yield file


@contextmanager
def needing_room() -> Iterator[None]:
    """Name the remedy if the folder for temporary files fills up."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(f"{tempfile.gettempdir()} has no room to unpack it: set TMPDIR") from None


def with_loss(cause: object, file: BinaryIO) -> InputError:
    """Why reading stops here, and how much of the file that leaves."""
    size = os.fstat(file.fileno()).st_size
    at = file.tell() if file.seekable() else os.lseek(file.fileno(), 0, os.SEEK_CUR)
    rest = f"its last {size - at:,} of {size:,} bytes are" if at < size else "what followed is"
    return InputError(f"{cause}; all before that was read, and {rest} lost")


def warn_of_damage(path: AnyPath, loss: object) -> None:
    warnings.warn(f"{path}: {loss}", MapWarning, stacklevel=3)


def read_exactly(stream: BinaryIO, count: int, what: str) -> bytes:
    data = stream.read(count)
    if len(data) < count:
        raise InputError(f"it is truncated: it ends inside {what}")
    return data


def _open_without_waiting(name: Any, flags: int) -> int:
    return os.open(name, flags | os.O_NONBLOCK | os.O_NOCTTY)


def _require_regular(status: os.stat_result) -> None:
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe, a socket or a device"
        raise InputError(f"it is {kind}, not a regular file")
    # This also keeps out the files of /proc, some of which block.
    if status.st_size == 0:
        raise InputError("it is empty")
