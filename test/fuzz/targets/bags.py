from support.bag_files import drive
from wayfield.formats.recordings.scans import read_scans


def seeds(folder):
    """Each whole, and as a loss of power leaves it."""
    ways = [("ros1", None), ("ros1", "LZ4"), ("ros1", "BZ2"), ("sqlite3", None), ("mcap", None)]
    whole = []
    for kind, compression in [*ways, ("mcap", "STORAGE"), ("mcap", "MESSAGE"), ("mcap", "FILE")]:
        (place := folder / f"{kind}-{compression}").mkdir()
        path = drive(kind).write(place, compression)
        whole.append((path if kind == "ros1" else next(path.glob("run*"))).read_bytes())
    return whole + [data[:-20] for data in (*whole[:3], *whole[4:7])]


def consume(data, folder):
    (folder / "input").write_bytes(data)
    list(read_scans(folder / "input"))
