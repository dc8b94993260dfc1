"""The public logs that have nothing but scans and wheel odometry."""

from collections.abc import Iterator

from benchmarks.harness import data
from wayfield.formats.recordings.odometry import OdometryScan, read_with_odometry
from wayfield.formats.recordings.scans import RecordingSettings, Tally
from wayfield.scans import ScanFilter


def raw_scans(name: str) -> list[OdometryScan]:
    return list(read_with_odometry(data(f"slam/{name}.clf.bz2"), RecordingSettings(), Tally()))


def filtered(raw: list[OdometryScan]) -> Iterator[OdometryScan]:
    scan_filter = ScanFilter()
    for one, wheels in raw:
        yield one._replace(scan=scan_filter.apply(one.scan, one.mount, wheels)), wheels
