import zlib
from contextlib import suppress
from pathlib import Path

from wayfield.formats.outputs.session import read_session

STORED = Path(__file__).parents[2] / "stored/sessions/version-1.session"


def seeds(folder):
    """The file, and the same with its tables unpacked, which `consume` packs past the checksum."""
    head, _, tables = STORED.read_bytes().partition(b"\n")
    return [STORED.read_bytes(), head + b"\n" + zlib.decompress(tables)]


def consume(data, folder):
    head, _, tables = data.partition(b"\n")
    with suppress(zlib.error):
        tables = zlib.decompress(tables)
    (folder / "input").write_bytes(head + b"\n" + zlib.compress(tables, 0))
    read_session(folder / "input")
