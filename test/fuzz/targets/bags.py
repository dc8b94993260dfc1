from support.bag_files import drive
from wayfield.formats.recordings.scans import read_scans


def seeds(folder):
    files = [drive("ros1").write(folder), *drive("mcap").write(folder).glob("*.mcap")]
    return [file.read_bytes() for file in files]


def consume(data, folder):
    (folder / "input").write_bytes(data)
    list(read_scans(folder / "input"))
