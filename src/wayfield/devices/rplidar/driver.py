"""Keeps an RPLIDAR scanning, on a thread of its own."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.devices.clock import DeviceClock
from wayfield.devices.port import MAX_BAUDRATE, DeviceError, Port
from wayfield.devices.rplidar.decoder import Decoder
from wayfield.devices.rplidar.device import BAUDRATES, POLL, Device
from wayfield.devices.rplidar.layout import Layout, LayoutSettings
from wayfield.devices.rplidar.protocol import Mode
from wayfield.devices.worker import Worker
from wayfield.errors import InputError, SettingsError
from wayfield.scans import Scan
from wayfield.settings import Settings, section, setting

# Seconds without a turn that count as a failure: while the motor spins up, and after that.
_FIRST_TURN_TIME, _TURN_TIME = 6.0, 0.8


@dataclass(frozen=True, kw_only=True)
class DriverSettings(Settings):
    """The names are those of `rplidar_ros`, and the defaults those of its C1 launch file."""

    channel_type: str = setting("serial", "How the lidar is attached", choices=("serial", "tcp"))
    serial_port: str = setting(
        "/dev/ttyUSB0", "The device file, a pyserial URL, or `sim` for a simulated lidar"
    )
    serial_baudrate: int = setting(
        BAUDRATES[0],
        "The serial port's baud rate; 0 finds it",
        unit="baud",
        at_least=0,
        at_most=MAX_BAUDRATE,
    )
    tcp_ip: str = setting("", "The lidar's address, where `channel_type` is `tcp`")
    tcp_port: int = setting(20108, "The lidar's TCP port", at_least=1, at_most=65535)
    scan_mode: str = setting("Standard", "One of the device's modes; when empty, its typical one")
    scan_frequency: float = setting(
        10.0,
        "The scans a second; it sets an S series' motor, and every model's count of beams",
        unit="Hz",
        at_least=2,
        at_most=50,
    )
    layout: LayoutSettings = section(LayoutSettings)

    def _check(self) -> None:
        if self.channel_type == "tcp" and not self.tcp_ip.strip():
            raise SettingsError("channel_type is 'tcp', so tcp_ip must give the lidar's address")

    @property
    def url(self) -> str:
        """The port as pyserial names it."""
        if self.channel_type == "serial":
            return self.serial_port
        host = self.tcp_ip.strip()
        return f"socket://{f'[{host}]' if ':' in host else host}:{self.tcp_port}"


class Sweep(NamedTuple):
    """A scan that is stamped by `time.monotonic`, with intensities of 0 to 63."""

    scan: Scan
    intensities: NDArray[np.float32]

    @property
    def duration(self) -> float:
        return abs(self.scan.time_increment) * len(self.scan.ranges)


class Driver(Worker[Sweep]):
    """After `start`, delivers a `Sweep` a turn while `spinning` is set, whatever the cable does."""

    def __init__(self, settings: DriverSettings, notify: Callable[[], None] = lambda: None) -> None:
        super().__init__(notify, backlog=32)
        self.spinning = True
        self.facts: dict[str, object] = {}
        self._settings = settings
        self._baudrate = settings.serial_baudrate or BAUDRATES[0]

    def _serve(self) -> None:
        settings = self._settings
        try:
            with Port(settings.url, self._baudrate, POLL) as port:
                device = Device(port, not settings.serial_baudrate, self._pause)
                self._baudrate = port.baudrate
                try:
                    self._operate(port, device)
                finally:
                    with suppress(DeviceError):
                        device.stop()
        except InputError as error:
            raise DeviceError(str(error)) from None

    def _operate(self, port: Port, device: Device) -> None:
        health, info = device.prepare(), device.info
        mode = device.choose_mode(self._settings.scan_mode)
        self.facts = {
            "model": info.name,
            "firmware": "{}.{:02}".format(*info.firmware),
            "hardware": info.hardware,
            "serial number": info.serial_number,
            "health": str(health),
            "scan mode": mode.name,
            "samples a second": round(1 / mode.sample_time),
        } | ({"baud rate": port.baudrate} if port.has_baudrate else {})
        self._notify()
        while True:
            if self.spinning:
                self._scan(port, device, mode)
            device.stop()
            self._report("")
            while not self.spinning:
                self._pause()
                # Reading drains the stream's tail, and notices an unplugged cable.
                port.read()

    def _scan(self, port: Port, device: Device, mode: Mode) -> None:
        frequency = self._settings.scan_frequency
        layout = Layout(self._settings.layout, mode, frequency)
        decoder, clock = Decoder(mode.answer, mode.sample_time, layout.cut), DeviceClock(slips=True)
        # A frame is sent once its last sample is taken, at ten bits a byte.
        wire_time = 10 * decoder.frame_size / port.baudrate if port.has_baudrate else 0.0
        decoder.feed(device.start(mode, frequency))
        patience, turns, lost_before = _FIRST_TURN_TIME, 0, self.lost_bytes
        while self.spinning:
            self._pause()
            data, arrival = port.read(), time.monotonic()
            finished = decoder.feed(data)
            if data:
                clock.observe(decoder.time, arrival - wire_time)
            self.lost_bytes = lost_before + decoder.lost_bytes
            for turn in finished:
                if not turns:
                    # rplidar_ros sets the S series' speed only once it has turned.
                    device.set_frequency(frequency)
                self._report("")
                self._deliver(Sweep(*layout.arrange(turn, *clock.fit())))
                patience, turns = _TURN_TIME, turns + 1
            if (patience := patience - POLL) < 0:
                raise DeviceError(
                    f"the lidar on {port.name} has stopped sending turns: "
                    "check its power and cable, and that it turns freely"
                )
