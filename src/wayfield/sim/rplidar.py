"""An RPLIDAR in a simulated world, which speaks Slamtec's protocol on a pseudo-terminal."""

import math
import struct
from collections import deque
from collections.abc import Callable
from functools import reduce
from operator import xor

import numpy as np

from wayfield.devices.rplidar.protocol import Answer, Command, Key, Mode
from wayfield.geometry import Pose2D
from wayfield.sim.rplidar_frames import STREAMS, Array, encode
from wayfield.sim.rplidar_models import MODELS, Model
from wayfield.sim.serial_device import SerialDevice
from wayfield.sim.world import World

BANNER = b"RP LIDAR System.\r\nFirmware Ver 1.29 - rc9, HW Ver 7\r\nModel: 18\r\n"

# Seconds of samples that are cast from one pose, and the most that a stalled thread makes up for.
_SLICE, _MAX_BACKLOG = 0.004, 2.0


class SimulatedRplidar(SerialDevice):
    """`pose` gives the lidar's frame, as `rplidar_ros` defines it, at a time of `time.monotonic`.

    Beyond the failures of any `SerialDevice`, it reports bad health for its next `bad_resets`
    resets, and sends `chatter` before each reply. A pseudo-terminal has no DTR line, so a motor
    that DTR drives always turns.
    """

    def __init__(
        self,
        world: World,
        pose: Callable[[float], Pose2D],
        model: str | Model = "C1",
        *,
        seed: int = 0,
    ) -> None:
        self.model = MODELS[model] if isinstance(model, str) else model
        super().__init__(self.model.baudrate, seed)
        self.world, self.pose = world, pose
        self.frequency = 10.0
        self.bad_resets = 0
        self.chatter = b""
        self.requests: deque[tuple[int, bytes]] = deque(maxlen=1000)
        self.mode: Mode | None = None
        self._motor = 0
        self._received = b""
        self._rotor = self._sampled_until = 0.0
        self._first = True

    @property
    def turning(self) -> bool:
        return {"scan": self.mode is not None, "dtr": True}.get(self.model.motor, self._motor > 0)

    def unplug(self) -> None:
        with self._lock:
            super().unplug()
            self.mode, self._motor, self._received = None, 0, b""

    def _step(self, received: bytes, now: float) -> bytes:
        sent = self._sample(now)
        self._received += received
        while request := self._next_request():
            self.requests.append(request)
            if reply := self._obey(*request, now):
                sent += self.chatter + reply
        return sent

    def _next_request(self) -> tuple[int, bytes] | None:
        while len(data := self._received[max(self._received.find(0xA5), 0) :]) >= 2:
            size = 2 if data[1] < 0x80 else 4 + sum(data[2:3])
            if data[0] == 0xA5 and len(data) < size:
                break
            self._received = data[size:]
            if data[0] == 0xA5 and (size == 2 or not reduce(xor, data[:size])):
                return data[1], data[3 : size - 1]
        return None

    def _obey(self, command: int, payload: bytes, now: float) -> bytes:
        model, modes = self.model, self.model.modes
        number = int.from_bytes(payload[:2], "little")
        if command in (Command.SET_PWM, Command.SET_RPM):
            if model.motor == ("pwm" if command == Command.SET_PWM else "rpm"):
                self._motor = number
                self.frequency = number / 60 if number and model.motor == "rpm" else self.frequency
            return b""
        # Any other request ends a scan.
        self.mode = None
        match command:
            case Command.RESET:
                self.bad_resets = max(self.bad_resets - 1, 0)
                return BANNER
            case Command.GET_INFO:
                info = bytes([model.number, *model.firmware[::-1], 7]) + b"SIMULATED LIDAR "
                return _reply(Answer.INFO, info)
            case Command.GET_HEALTH:
                return _reply(Answer.HEALTH, b"\x02\x01\x80" if self.bad_resets else bytes(3))
            case Command.GET_BOARD_FLAG:
                return _reply(Answer.BOARD_FLAG, struct.pack("<I", model.motor == "pwm"))
            case Command.GET_SAMPLE_RATE if model.firmware >= (1, 17) or model.number >= 0x40:
                times = (round(mode.sample_time * 1e6) for mode in modes[:2])
                return _reply(Answer.SAMPLE_RATE, struct.pack("<HH", *times))
            case Command.GET_CONF if model.firmware >= (1, 24) or model.number >= 0x40:
                return _reply(Answer.CONF, payload[:4] + self._conf(payload))
            case Command.SCAN:
                return self._begin(modes[0], now)
            case Command.EXPRESS_SCAN if number & 255 < len(modes):
                return self._begin(modes[number & 255 or 1], now)
        return b""

    def _conf(self, payload: bytes) -> bytes:
        modes = self.model.modes
        mode = modes[min(int.from_bytes(payload[4:6], "little"), len(modes) - 1)]
        values: dict[int, bytes] = {
            Key.DESIRED_SPEED: struct.pack("<HH", 600, 660),
            Key.MODE_COUNT: struct.pack("<H", len(modes)),
            Key.TYPICAL_MODE: struct.pack("<H", len(modes) - 1),
            Key.MODE_SAMPLE_TIME: struct.pack("<I", round(mode.sample_time * 256e6)),
            Key.MODE_RANGE: struct.pack("<I", round(mode.max_range * 256)),
            Key.MODE_ANSWER: bytes([mode.answer]),
            Key.MODE_NAME: mode.name.encode() + b"\0",
        }
        return values.get(int.from_bytes(payload[:4], "little"), b"")

    def _begin(self, mode: Mode, now: float) -> bytes:
        if self.bad_resets:
            return b""
        self.mode, self._sampled_until, self._first = mode, now, True
        return struct.pack("<2sIB", b"\xa5\x5a", STREAMS[mode.answer].size | 1 << 30, mode.answer)

    def _sample(self, now: float) -> bytes:
        """The frames that have been measured, and have crossed the wire, by `now`."""
        if (mode := self.mode) is None or not self.turning:
            self._sampled_until = now
            return b""
        stream = STREAMS[mode.answer]
        start = max(self._sampled_until, now - _MAX_BACKLOG)
        ready = (now - 10 * stream.size / self.baudrate - start) / mode.sample_time
        if (count := int(ready // stream.samples) * stream.samples) <= 0:
            return b""
        elapsed = np.arange(count + 1) * mode.sample_time
        rotor = self._rotor + 360 * self.frequency * elapsed
        # The next frame's first sample is cast alone, as it will be again when that frame is sent.
        slices = np.array_split(np.arange(1, count), math.ceil(elapsed[-1] / _SLICE))
        groups = [np.array([0]), *filter(len, slices), np.array([count])]
        poses = [self.pose(start + float(elapsed[group].mean())) for group in groups]

        def measure(degrees: Array) -> Array:
            bearings = np.pi - np.radians(degrees)
            casts = zip(poses, groups, strict=True)
            ranges = np.concatenate(
                [self.world.cast(p, bearings[g], mode.max_range) for p, g in casts]
            )
            return np.where(np.isfinite(ranges), 1000 * ranges, 0.0)

        frames = encode(mode.answer, rotor, measure, first=self._first)
        self._rotor, self._sampled_until, self._first = rotor[-1] % 360, start + elapsed[-1], False
        return frames


def _reply(answer: Answer, payload: bytes) -> bytes:
    return struct.pack("<2sIB", b"\xa5\x5a", len(payload), answer) + payload
