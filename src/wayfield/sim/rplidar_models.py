"""The RPLIDARs that can be simulated. Their modes are typical ones, not read from real devices."""

from typing import NamedTuple

from wayfield.devices.rplidar.protocol import Answer, Mode


class Model(NamedTuple):
    """`motor` is what makes it turn: `scan`, `dtr`, `pwm` or `rpm`. The last mode is typical."""

    number: int
    firmware: tuple[int, int]
    baudrate: int
    motor: str
    modes: tuple[Mode, ...]


def _modes(max_range: float, *modes: tuple[str, Answer, int]) -> tuple[Mode, ...]:
    return tuple(
        Mode(number, name, answer, 1 / rate, max_range)
        for number, (name, answer, rate) in enumerate(modes)
    )


def _a_series(max_range: float, rate: int) -> tuple[Mode, ...]:
    return _modes(
        max_range,
        ("Standard", Answer.STANDARD, rate // 4),
        ("Express", Answer.EXPRESS, rate // 2),
        ("Boost", Answer.ULTRA, rate),
        ("Sensitivity", Answer.ULTRA, rate),
    )


def _dense(max_range: float, standard: int, answer: Answer, rate: int) -> tuple[Mode, ...]:
    return _modes(max_range, ("Standard", Answer.STANDARD, standard), ("DenseBoost", answer, rate))


MODELS = {
    "C1": Model(0x41, (1, 1), 460_800, "scan", _dense(12, 5000, Answer.DENSE, 5000)),
    "A1": Model(0x18, (1, 29), 115_200, "dtr", _a_series(12, 8000)),
    "A2M8": Model(0x28, (1, 28), 115_200, "pwm", _a_series(12, 8000)),
    "A2M12": Model(0x2C, (1, 32), 256_000, "pwm", _a_series(12, 16_000)),
    "A3": Model(0x31, (1, 27), 256_000, "pwm", _a_series(25, 16_000)),
    "S1": Model(0x61, (1, 28), 256_000, "rpm", _dense(40, 4000, Answer.DENSE, 8000)),
    "S2": Model(0x71, (1, 1), 1_000_000, "rpm", _dense(30, 16_000, Answer.DENSE, 32_000)),
    "S3": Model(0x81, (1, 1), 1_000_000, "rpm", _dense(40, 16_000, Answer.ULTRA_DENSE, 32_000)),
}
