"""The first byte picks the type of frame, the second where the stream is split."""

from support.rplidar import stream
from wayfield.devices.rplidar import Decoder
from wayfield.devices.rplidar.layout import Layout, LayoutSettings
from wayfield.devices.rplidar.protocol import Mode
from wayfield.sim.rplidar_frames import STREAMS

ANSWERS = list(STREAMS)


def seeds(folder):
    return [bytes([n, 100]) + stream(answer, 2.2, 300) for n, answer in enumerate(ANSWERS)]


def consume(data, folder):
    kind, share = data[:2].ljust(2)
    mode = Mode(0, "", ANSWERS[kind % len(ANSWERS)], 1 / 4000, 12.0)
    layout = Layout(LayoutSettings(angle_compensate=kind < 128), mode, 10.0)
    whole, split = (Decoder(mode.answer, mode.sample_time, layout.cut) for _ in range(2))
    at = 2 + len(data) * share // 256
    turns, again = whole.feed(data[2:]), split.feed(data[2:at]) + split.feed(data[at:])
    assert [turn.times.tolist() for turn in turns] == [turn.times.tolist() for turn in again]
    assert whole.lost_bytes == split.lost_bytes
    for turn in turns:
        assert (layout.arrange(turn)[0].ranges > 0).all()
