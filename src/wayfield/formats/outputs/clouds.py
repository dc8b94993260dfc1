"""Point clouds as binary PLY and PCD files, written a piece at a time."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import FileError, InputError
from wayfield.formats.io.atomic import atomic_write

# Out to here, in metres, float32 is true to a quarter of a millimetre.
FLOAT32_REACH = 8192.0
CLOUD_SIGNATURES = {".ply": (b"ply",), ".pcd": (b"# .PCD", b"VERSION")}


def check_cloud_path(path: str | os.PathLike[str]) -> None:
    """Raise `FileError` unless writing a cloud there would replace nothing but another cloud."""
    signatures = CLOUD_SIGNATURES.get(Path(path).suffix.lower())
    if signatures is None:
        raise FileError(path, "a point cloud's name must end in .ply or .pcd")
    require_replaceable(path, signatures)


def require_replaceable(path: str | os.PathLike[str], signatures: tuple[bytes, ...]) -> None:
    """Raise `FileError` if there is a file that starts with none of `signatures`."""
    try:
        target = Path(path).expanduser()
        if target.is_file():
            with target.open("rb") as stream:
                start = stream.read(64)
            if start and not start.startswith(signatures):
                raise FileError(path, "it exists and is of another kind, so it is left alone")
    except OSError as error:
        raise FileError(path, error) from error
    except RuntimeError:
        raise FileError(path, "there is no such home folder") from None


def save_cloud(
    path: str | os.PathLike[str], pieces: Callable[[], Iterable[NDArray[np.float64]]]
) -> int:
    """Write rows of x, y, z and intensity, and return how many. The extension picks the format.

    `pieces` is called twice, once to count, so a cloud may be larger than memory. Coordinates are
    float32, which every tool reads, unless they lie so far out that they need float64.
    """
    check_cloud_path(path)
    count, written, reach = 0, 0, 0.0
    for rows in pieces():
        if rows.shape[1:] != (4,) or not np.isfinite(rows).all():
            raise InputError("a cloud's rows must be four finite numbers: x, y, z and intensity")
        count, reach = count + len(rows), max(reach, np.abs(rows[:, :3]).max(initial=0.0))
    size = 4 if reach < FLOAT32_REACH else 8
    header = _ply_header if Path(path).suffix.lower() == ".ply" else _pcd_header
    with atomic_write(path) as stream:
        stream.write("".join(f"{line}\n" for line in header(count, size)).encode())
        for rows in pieces():
            records = np.empty(len(rows), [("place", f"<f{size}", 3), ("intensity", "<f4")])
            records["place"], records["intensity"] = rows[:, :3], rows[:, 3]
            stream.write(records.tobytes())
            written += len(rows)
        if written != count:
            raise FileError(path, "the map changed while it was being saved: try again")
    return written


def _ply_header(count: int, size: int) -> list[str]:
    return [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {count}",
        *(f"property {'float' if size == 4 else 'double'} {axis}" for axis in "xyz"),
        "property float intensity",
        "end_header",
    ]


def _pcd_header(count: int, size: int) -> list[str]:
    return [
        "# .PCD v0.7",
        "VERSION 0.7",
        "FIELDS x y z intensity",
        f"SIZE {size} {size} {size} 4",
        "TYPE F F F F",
        "COUNT 1 1 1 1",
        f"WIDTH {count}",
        "HEIGHT 1",
        "VIEWPOINT 0 0 0 1 0 0 0",
        f"POINTS {count}",
        "DATA binary",
    ]
