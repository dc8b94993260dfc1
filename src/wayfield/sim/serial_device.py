"""The far end of a serial cable, on a real pseudo-terminal."""

import fcntl
import os
import random
import select
import struct
import sys
import tempfile
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

D = TypeVar("D", bound="SerialDevice")

_TICK = 0.004
# Linux's ioctl for a terminal's settings with any baud rate, and the speed's place among them.
_TCGETS2, _SPEED = 0x802C542A, struct.Struct("40xI")


class SerialDevice:
    """A device that runs on its own thread within a `with` block. Drivers open `port`.

    It fails on request: `unplug` it, make it `silent`, or set `damage` to the share of its bytes
    that are dropped, added or flipped. A driver at another baud rate is not understood, and
    reads garbage.
    """

    def __init__(self, baudrate: int, seed: int = 0) -> None:
        self.baudrate = baudrate
        self.silent = False
        self.damage = 0.0
        self.port = ""
        self._dice = random.Random(seed)
        self._ends: tuple[int, int] | None = None
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=type(self).__name__, daemon=True)

    def __enter__(self: D) -> D:
        # A link gives the port one name across unpluggings, as udev does.
        self.port = str(Path(tempfile.mkdtemp(prefix="wayfield-"), "tty"))
        self.plug_in()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        self.unplug()
        Path(self.port).parent.rmdir()

    def plug_in(self) -> None:
        with self._lock:
            if self._ends is None:
                self._ends = ours, theirs = os.openpty()
                tty.setraw(theirs)
                os.set_blocking(ours, False)
                Path(self.port).symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        with self._lock:
            if self._ends is not None:
                Path(self.port).unlink()
                for end in self._ends:
                    os.close(end)
                self._ends = None

    def _step(self, received: bytes, now: float) -> bytes:
        """Take the driver's bytes, move on to the time `now`, and return what is sent."""
        raise NotImplementedError

    def _run(self) -> None:
        while not self._closing.wait(_TICK):
            with self._lock:
                if self._ends is None:
                    self._step(b"", time.monotonic())
                else:
                    self._exchange(self._ends[0])

    def _exchange(self, end: int) -> None:
        received = os.read(end, 4096) if select.select([end], [], [], 0)[0] else b""
        understood = self._rates_agree(end)
        sent = self._step(received if understood else b"", time.monotonic())
        if sent and not self.silent:
            # Like a UART, it loses what nobody reads.
            with suppress(BlockingIOError):
                os.write(
                    end, self._damaged(sent) if understood else self._dice.randbytes(len(sent))
                )

    def _rates_agree(self, end: int) -> bool:
        if sys.platform == "linux":
            speed = _SPEED.unpack(fcntl.ioctl(end, _TCGETS2, bytes(_SPEED.size)))[0]
            return bool(speed == self.baudrate)
        return True

    def _damaged(self, data: bytes) -> bytes:
        dice, damaged = self._dice, bytearray(data)
        for _ in range(int(self.damage * len(data) + dice.random())):
            at = dice.randrange(len(damaged) or 1)
            damaged[at : at + dice.randint(0, 1)] = dice.randbytes(dice.randint(0, 1))
        return bytes(damaged)
