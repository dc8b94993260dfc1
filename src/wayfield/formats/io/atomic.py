"""Writing a file so that it is either whole or not there."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from wayfield.errors import FileError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the `FileError` now that `atomic_write` would raise after the work."""
    target = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (never raises)
    if os.path.isdir(target):  # noqa: PTH112 (never raises)
        raise FileError(path, "it exists and is not a regular file")
    folder = next(parent for parent in target.parents if os.path.exists(parent))  # noqa: PTH110
    # Only trying tells, since permissions say nothing of root, a quota or a network drive.
    try:
        tempfile.TemporaryFile(prefix=".wayfield-", dir=folder).close()
    except OSError as error:
        cause = f"{folder} is no folder that can be written to: {error.strerror}"
        raise FileError(path, cause) from None


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a stream that replaces `path` only once it is complete and on disk.

    Missing folders are made. On any failure the older file survives, and an `OSError` becomes a
    `FileError`.
    """
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise FileError(repr(os.fspath(path)), "this is no file name")
    target = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (never raises)
    draft = target.parent / f".wayfield-{secrets.token_hex(6)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise FileError(path, "it exists and is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise FileError(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()
