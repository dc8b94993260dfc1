"""The share of a core that 32,000 lidar samples a second take, from bytes to scans."""

import numpy as np

from benchmarks.harness import check, medians, timed
from wayfield.devices.clock import DeviceClock
from wayfield.devices.rplidar import Answer, Decoder
from wayfield.devices.rplidar.device import POLL
from wayfield.devices.rplidar.layout import Layout, LayoutSettings
from wayfield.devices.rplidar.protocol import Mode
from wayfield.sim.rplidar_frames import STREAMS, encode

RATE, SECONDS = 32_000, 6


def _outline(degrees):
    return 4000 + 1500 * np.sin(np.radians(degrees))


def _trial(answer):
    """Reads of the driver's own size, through the decoder, the clock and the layout."""
    data = encode(answer, np.arange(RATE * SECONDS + 1) * 3600 / RATE, _outline)
    size = round(len(data) / SECONDS * POLL)
    reads = [data[at : at + size] for at in range(0, len(data), size)]
    layout = Layout(LayoutSettings(), Mode(0, "", answer, 1 / RATE, 30.0), 10.0)

    def work():
        decoder, clock, scans = Decoder(answer, 1 / RATE, layout.cut), DeviceClock(slips=True), []
        for number, read in enumerate(reads):
            turns = decoder.feed(read)
            clock.observe(decoder.time, number * POLL)
            scans += [layout.arrange(turn, *clock.fit())[0] for turn in turns]
        return scans

    scans = work()
    expected = _outline(360 - np.linspace(0, 360, len(scans[-1].ranges), endpoint=False)) / 1000
    whole = len(scans) >= 10 * SECONDS - 2
    check(whole and abs(scans[-1].ranges - expected).max() < 0.01, f"{Answer(answer).name} scans")
    return timed(work)


def rplidar() -> dict:
    times = medians(*map(_trial, STREAMS))
    shares = {
        Answer(a).name.lower(): 100 * t / SECONDS for a, t in zip(STREAMS, times, strict=True)
    }
    return {"core_percent": max(shares.values())} | {f"{k}_percent": v for k, v in shares.items()}


JOBS = {"rplidar": rplidar}
