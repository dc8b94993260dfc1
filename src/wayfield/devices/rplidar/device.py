"""The conversation with one RPLIDAR on an open port."""

import struct
import time
from collections.abc import Callable

from wayfield.devices.port import DeviceError, Port
from wayfield.devices.rplidar.frames import FORMATS
from wayfield.devices.rplidar.protocol import (
    Answer,
    Command,
    Health,
    Info,
    Key,
    Mode,
    find_reply,
    request,
    unpack,
)

BAUDRATES = (460_800, 115_200, 256_000, 1_000_000)
# Seconds of one read. Waits are counted in reads, so that a stalled host is no silent device.
POLL = 0.02

_STOP_TIME, _PROBE_TIME, _REPLY_TIME, _RESET_TIME, _SPIN_UP_TIME = 0.1, 0.3, 1.0, 1.0, 5.0
_DEFAULT_PWM = 660
_MAX_MODES = 32
# What the SDK assumes of firmware too old to say: microseconds a sample, and metres.
_OLD_SAMPLE_TIME, _OLD_RANGE = 476, 16.0


class Device:
    """Finds the device, at any baud rate if `search` is set. `checkpoint` raises to end a wait."""

    def __init__(self, port: Port, search: bool, checkpoint: Callable[[], None]) -> None:
        self._port, self._checkpoint = port, checkpoint
        self._heard = False
        self._rest = b""
        # pyserial sets DTR on opening, where Slamtec's SDK clears it.
        port.set_dtr(False)
        self.info = self._find(search)
        self._pwm = 0

    def prepare(self) -> Health:
        """Learn how the motor is driven, and reset the device if its health is bad."""
        if self.info.family in (2, 3):
            flag = self._try(Command.GET_BOARD_FLAG, Answer.BOARD_FLAG, bytes(4))
            if flag and flag[0] & 1:
                self._pwm = self._desired_pwm()
        if (health := self._health()).failed:
            self._port.write(request(Command.RESET))
            self._drain(_RESET_TIME)
            if (health := self._health()).failed:
                raise DeviceError(
                    f"the lidar reports {health}, even after a reset: "
                    "check that it turns freely and has enough power"
                )
        return health

    def choose_mode(self, name: str) -> Mode:
        """The mode of that name, or the device's typical one where the name is empty."""
        if not self.info.has_conf:
            modes = self._old_modes()
            typical = modes[-1].number
        else:
            count = min(self._number(Key.MODE_COUNT, "<H"), _MAX_MODES)
            modes = [self._mode(number) for number in range(count)]
            typical = self._number(Key.TYPICAL_MODE, "<H")
        usable = [m for m in modes if m.answer in FORMATS and m.sample_time and m.max_range >= 1]
        for mode in sorted(usable, key=lambda mode: mode.number != typical):
            if name.strip().casefold() in ("", mode.name.casefold()):
                return mode
        names = ", ".join(repr(mode.name) for mode in usable) or "none that can be decoded"
        raise DeviceError(f"the {self.info.name} has no scan_mode {name!r}: it has {names}")

    def start(self, mode: Mode, frequency: float) -> bytes:
        """Start the motor and the scan, and return the first bytes of the stream."""
        self._port.set_dtr(False)
        if self._pwm:
            self._port.write(request(Command.SET_PWM, struct.pack("<H", self._pwm)))
        self.set_frequency(frequency)
        self._drain(POLL)
        if mode.answer == Answer.STANDARD:
            self._ask(Command.SCAN, mode.answer, patience=_SPIN_UP_TIME)
        else:
            payload = bytes([mode.number if self.info.has_conf else 0, 0, 0, 0, 0])
            self._ask(Command.EXPRESS_SCAN, mode.answer, payload, _SPIN_UP_TIME)
        return self._rest

    def set_frequency(self, frequency: float) -> None:
        """Only the S series and later take a speed."""
        if self.info.family >= 6:
            self._port.write(request(Command.SET_RPM, struct.pack("<H", round(60 * frequency))))

    def stop(self) -> None:
        """Stop the scan, and the motor in the way that this model needs. Nothing interrupts it."""
        self._port.write(request(Command.STOP))
        time.sleep(_STOP_TIME)
        self.set_frequency(0)
        if self._pwm:
            self._port.write(request(Command.SET_PWM, bytes(2)))
        elif self.info.family < 6:
            self._port.set_dtr(True)

    def _find(self, search: bool) -> Info:
        port, given = self._port, self._port.baudrate
        others = [rate for rate in BAUDRATES if rate != given and port.has_baudrate]
        # The first request after opening can be lost in a boot, or in the rest of an older one.
        for rate in (given, given, *others):
            if rate != port.baudrate:
                port.baudrate = rate
            port.write(request(Command.STOP))
            self._drain(_STOP_TIME)
            if (payload := self._try(Command.GET_INFO, Answer.INFO, b"", _PROBE_TIME)) is None:
                continue
            if rate == given or search:
                return Info.parse(payload)
            raise DeviceError(
                f"the lidar on {port.name} talks at {rate} baud, not {given}: "
                f"set serial_baudrate to {rate}, or to 0 to find it"
            )
        if self._heard:
            raise DeviceError(
                f"{port.name} sends bytes, but no RPLIDAR's reply at any usual baud rate: "
                "check serial_port and serial_baudrate"
            )
        raise DeviceError(
            f"{port.name} is silent: check the lidar's power and cable, and that this is its port"
        )

    def _health(self) -> Health:
        return Health.parse(self._ask(Command.GET_HEALTH, Answer.HEALTH))

    def _desired_pwm(self) -> int:
        key = struct.pack("<I", Key.DESIRED_SPEED)
        reply = self._try(Command.GET_CONF, Answer.CONF, key) if self.info.has_conf else None
        return int.from_bytes((reply or b"")[6:8], "little") or _DEFAULT_PWM

    def _mode(self, number: int) -> Mode:
        return Mode(
            number,
            self._conf(Key.MODE_NAME, number).partition(b"\0")[0].decode("ascii", "replace"),
            self._number(Key.MODE_ANSWER, "<B", number),
            self._number(Key.MODE_SAMPLE_TIME, "<I", number) / 256e6,
            self._number(Key.MODE_RANGE, "<I", number) / 256,
        )

    def _old_modes(self) -> list[Mode]:
        if self.info.firmware < (1, 17):
            return [Mode(0, "Standard", Answer.STANDARD, _OLD_SAMPLE_TIME / 1e6, _OLD_RANGE)]
        reply = self._ask(Command.GET_SAMPLE_RATE, Answer.SAMPLE_RATE)
        standard, express = unpack("<HH", reply, "sample rate")
        return [
            Mode(0, "Standard", Answer.STANDARD, standard / 1e6, _OLD_RANGE),
            Mode(1, "Express", Answer.EXPRESS, express / 1e6, _OLD_RANGE),
        ]

    def _number(self, key: Key, layout: str, *mode: int) -> int:
        return int(unpack(layout, self._conf(key, *mode), f"answer to {key.name}")[0])

    def _conf(self, key: Key, *mode: int) -> bytes:
        question = struct.pack(f"<I{len(mode)}H", key, *mode)
        reply = self._ask(Command.GET_CONF, Answer.CONF, question)
        if reply[:4] != question[:4]:
            raise DeviceError(f"the lidar answered another question than {key.name}")
        return reply[4:]

    def _ask(
        self, command: Command, answer: int, payload: bytes = b"", patience: float = _REPLY_TIME
    ) -> bytes:
        if (reply := self._try(command, answer, payload, patience)) is None:
            raise DeviceError(f"the lidar did not answer {command.name}: check its power and cable")
        return reply

    def _try(
        self, command: Command, answer: int, payload: bytes, patience: float = _REPLY_TIME
    ) -> bytes | None:
        self._port.write(request(command, payload))
        data = b""
        for _ in range(round(patience / POLL)):
            data = data[-512:] + self._read()
            if found := find_reply(data, answer):
                reply, self._rest = found
                return reply
        return None

    def _drain(self, seconds: float) -> None:
        for _ in range(round(seconds / POLL)):
            self._read()

    def _read(self) -> bytes:
        self._checkpoint()
        data = self._port.read()
        self._heard |= bool(data)
        return data
