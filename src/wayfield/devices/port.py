"""A pyserial port whose every failure is one line with its remedy."""

import errno
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import serial

from wayfield.errors import WayfieldError

# The port name that asks a node to start its simulated device.
SIMULATED = "sim"
MAX_BAUDRATE = 12_000_000

_WRITE_TIMEOUT = 1.0
# pyserial's own errors are OSErrors, but it lets those of termios through, and it raises
# ValueError for a baud rate or a URL that it cannot use.
_FAILURES = (OSError, termios.error, ValueError)


class DeviceError(WayfieldError):
    """A device cannot be reached, or does not answer as it should."""


class Port:
    """A device file or a pyserial URL, locked against other users. For one thread only."""

    def __init__(self, name: str, baudrate: int, poll: float) -> None:
        self.name = name
        # pyserial's RFC 2217 client refuses a write time-out.
        write_timeout = None if name.lower().startswith("rfc2217:") else _WRITE_TIMEOUT
        try:
            self._serial = serial.serial_for_url(
                name,
                baudrate,
                timeout=poll,
                write_timeout=write_timeout,
                exclusive=True,
                do_not_open=True,
            )
            self._serial.open()
        except Exception as error:  # Its URL handlers also let KeyError and re.error through.
            raise DeviceError(_why_not_open(name, error)) from None
        self._keep_dtr_on_close()

    def __enter__(self) -> "Port":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(*_FAILURES):
            self._serial.close()

    @property
    def has_baudrate(self) -> bool:
        return not self.name.lower().startswith("socket:")

    @property
    def baudrate(self) -> int:
        return self._serial.baudrate

    @baudrate.setter
    def baudrate(self, rate: int) -> None:
        with self._in_use():
            self._serial.baudrate = rate

    def read(self, size: int = 65536) -> bytes:
        """`size` bytes, or as many as came within `poll` seconds."""
        with self._in_use():
            return self._serial.read(size)

    def write(self, data: bytes) -> None:
        with self._in_use():
            self._serial.write(data)

    def set_dtr(self, level: bool) -> None:
        """Set or clear the DTR line, where the port has one."""
        with self._in_use():
            try:
                self._serial.dtr = level
            except OSError as error:
                if error.errno not in (errno.ENOTTY, errno.EINVAL):
                    raise

    def _keep_dtr_on_close(self) -> None:
        # Linux clears DTR when a port closes, which would start an A1's motor again.
        with suppress(*_FAILURES):
            attributes = termios.tcgetattr(self._serial.fileno())
            attributes[2] &= ~termios.HUPCL
            termios.tcsetattr(self._serial.fileno(), termios.TCSANOW, attributes)

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException:
            raise DeviceError(f"{self.name} takes no more bytes: plug it in again") from None
        except ValueError as error:
            raise DeviceError(f"{self.name}: {error}") from None
        except _FAILURES:
            raise DeviceError(
                f"{self.name} was disconnected, or another program reads it: "
                "check the cable and the power"
            ) from None


def _why_not_open(name: str, error: Exception) -> str:
    # pyserial keeps the errno for device files, and only the chained cause for sockets.
    number, cause = getattr(error, "errno", None), error.__context__
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        others = sorted(str(path) for path in Path("/dev").glob("tty[UA][SC][BM]*"))
        found = f" (there is {', '.join(others)})" if others else ""
        return f"{name} does not exist: plug the device in, or set serial_port{found}"
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {name}: run 'sudo usermod -aG dialout $USER' and log in again"
        )
    if number in (errno.EAGAIN, errno.EBUSY):
        return f"{name} is in use: stop the other program that has it open"
    if number == errno.EISDIR or isinstance(cause, termios.error):
        return f"{name} is not a serial port: set serial_port"
    if "://" in name and isinstance(cause, OSError):
        return f"cannot connect to {name} ({cause.strerror or cause}): check the address"
    return f"cannot open {name}: {' '.join(str(error).split())}"
