import gzip

import numpy as np
import zstandard

from support.map_files import mrpt_bytes
from wayfield.formats import load_map


def seeds(folder):
    cells = np.int8([[0, 1, 127], [-1, -127, -128]])
    plain = [mrpt_bytes(cells, version, old=version < 3) for version in range(8)]
    wide = mrpt_bytes(cells.astype("<i2"))
    return [*plain, wide, gzip.compress(plain[6]), zstandard.compress(plain[6])]


def consume(data, folder):
    (folder / "map").write_bytes(data)
    load_map(folder / "map")
