"""Which files of a rosbag2 folder hold its messages, with or without its `metadata.yaml`."""

import os
import re
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from wayfield.errors import FileError
from wayfield.formats.io.text import read_yaml

METADATA = "metadata.yaml"
MAX_METADATA_BYTES = 1 << 22
_PART = re.compile(r"(.*\.(?:db3|mcap))(\.(?:zstd?|gz|bz2|xz|lz4))?", re.IGNORECASE)


class Listing(NamedTuple):
    """A bag's files in their order, the messages that they should hold, and what is amiss."""

    files: list[Path]
    messages: int = 0
    fault: str = ""


def list_folder(folder: Path) -> Listing:
    """The metadata's own list if all of that is there, or else the files that look like parts."""
    present = _parts_in(folder)
    # A recorder that was killed leaves no metadata.
    if not os.path.lexists(folder / METADATA):
        return Listing(present)
    try:
        facts = read_yaml(folder / METADATA, MAX_METADATA_BYTES)["rosbag2_bagfile_information"]
        listed = [folder / PureWindowsPath(name).name for name in facts["relative_file_paths"]]
        messages = int(facts["message_count"])
    except (FileError, LookupError, OverflowError, TypeError, ValueError):
        return Listing(present, 0, f"its {METADATA} is damaged, and is ignored")
    missing = [file for file in listed if not os.path.isfile(file)]  # noqa: PTH113 (never raises)
    if listed and not missing:
        return Listing(listed, messages)
    # Files that were renamed, packed or unpacked since are no loss.
    is_short = len(present) < len(listed)
    return Listing(
        present, messages, f"its file {missing[0].name!r} is missing" if is_short else ""
    )


def _parts_in(folder: Path) -> list[Path]:
    """A file that was still being compressed is there twice, and the plain one is whole."""
    parts: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        # macOS leaves a `._` file beside each that it copies.
        if (match := _PART.fullmatch(file.name)) and not file.name.startswith("._"):
            parts.setdefault(match[1], file)
    return [parts[name] for name in sorted(parts, key=lambda name: (len(name), name))]
