"""One writer for a disk map. SQLite's own locks last only for a transaction."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wayfield.errors import FileError


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Hold `<path>-lock`. The system lets go of it however the process ends.

    The map itself is not locked, because on macOS and NFS `flock` would shut SQLite out too.
    """
    name = path.with_name(f"{path.name}-lock")
    while True:
        descriptor = os.open(name, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        with os.fdopen(descriptor, "rb", buffering=0) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FileError(path, "another mapper is writing to this map") from None
            if not os.fstat(descriptor).st_nlink:
                continue  # The last writer removed it between our opening and our locking.
            try:
                yield
            finally:
                with suppress(OSError):
                    if not os.fstat(descriptor).st_size:
                        name.unlink()
            return
