"""A sonar's file of each kind, read and then mapped."""

from support.sonar import aris_file, echo, oculus_ping, ping360_table, viewpoint_log
from wayfield.errors import InputError
from wayfield.formats.sonar_logs.reading import read_sonar_log
from wayfield.geometry import Transform
from wayfield.voxels import BeamSettings, RamBackend

SETTINGS = BeamSettings(detector="cfar")


def seeds(folder):
    image = echo(beams=2)[40:70]
    pings = [oculus_ping(image), oculus_ping(image.astype("<u2") << 8, 2, gains=True)]
    return [
        aris_file([echo(beams=48)[50:64]]),
        b"".join(pings),
        viewpoint_log(pings[:1]),
        viewpoint_log(pings, compressed=True),
        ping360_table(echo(beams=3), [199, 200, 201]).encode(),
    ]


def consume(data, folder):
    (folder / "log").write_bytes(data)
    for ping in read_sonar_log(folder / "log"):
        if not isinstance(ping, InputError):
            ping.insert(RamBackend(1.0), Transform(), SETTINGS)
