"""Ends a process whose middleware hangs on the way out.

Fast DDS 2.14 can spin for ever in `destroy_node` if a peer leaves at that moment, as all do at
Ctrl-C. It holds Python's lock meanwhile, so no Python thread or signal handler could step in.
"""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from wayfield.ros.runtime import _watchdog


@contextmanager
def exit_if_stuck(seconds: float, status: int, message: str) -> Iterator[None]:
    """Print the message and exit at once with that status, unless the block ends in time."""
    ours, theirs = socket.socketpair()
    words = f"{message}\n".encode(errors="replace")
    arguments = theirs.fileno(), round(1000 * seconds), status, words
    thread = threading.Thread(target=_watchdog.exit_unless_closed, args=arguments)
    with theirs:
        thread.start()
        try:
            ours.recv(1)
            yield
        finally:
            ours.close()
            thread.join()
