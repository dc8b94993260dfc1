import bz2
import gzip

from support.map_files import CARMEN_LOG
from wayfield.formats.recordings.carmen import read_carmen

NEWER = b"ROBOTLASER1 0 -1 2 1 30 0.01 0 3 4 30 6 1 7 1 2 0.5 0.9 2 0.5 0 0 0 0 0 12.5 host 0.1\n"
PARAMETERS = b"PARAM laser_front_laser_resolution 0.25\nPARAM robot_front_laser_max 8\n"


def seeds(folder):
    log = CARMEN_LOG.encode()
    return [log, PARAMETERS + log, NEWER * 2, gzip.compress(log), bz2.compress(log)]


def consume(data, folder):
    (folder / "log").write_bytes(data)
    list(read_carmen(folder / "log"))
