from support.map_files import GRIDDER_TEXT, legacy_bytes
from wayfield.formats import LoadSettings, load_map


def seeds(folder):
    return [
        legacy_bytes([[0, 0.5], [1, 0.1]]),
        GRIDDER_TEXT.encode(),
        GRIDDER_TEXT.encode("utf-16"),
    ]


def consume(data, folder):
    (folder / "map").write_bytes(data)
    load_map(folder / "map", LoadSettings(graded=len(data) % 2 == 1))
