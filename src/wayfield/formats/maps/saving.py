"""Saving a map in the format that its name asks for, whole or not at all."""

import gzip
import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from wayfield import zstd
from wayfield.arguments import checked
from wayfield.errors import FileError, InputError
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import AnyPath, MapWarning, expanded
from wayfield.formats.io.text import read_text
from wayfield.formats.maps import gridder, map_server, mrpt
from wayfield.grid.grid import Grid
from wayfield.grid.resample import aligned

GRIDMAP_FORMATS = ("mrpt", "mrpt-zstd", "mrpt-plain", "gridder-legacy", "gridder-text")

# The formats that each extension may hold. The first is its default.
_EXTENSIONS = {
    ".yaml": ("map_server",),
    ".yml": ("map_server",),
    ".gridmap": GRIDMAP_FORMATS,
    ".gridmap.gz": ("mrpt",),
    ".gridmap.zst": ("mrpt-zstd",),
    ".png": ("picture",),
}


def is_map_path(path: AnyPath) -> bool:
    """Whether `save_map` knows the extension of `path`."""
    return bool(_formats_of(path))


@checked
def check_map_path(path: AnyPath, format: str = "") -> str:
    """The format that `save_map` would write, or a `FileError` that says why it would refuse."""
    file, formats = expanded(path), _formats_of(path)
    if not formats:
        raise FileError(path, f"a map's name must end in one of {', '.join(_EXTENSIONS)}")
    if format and format not in formats:
        raise FileError(path, f"this extension takes {' or '.join(formats)}, not {format}")
    _check_target(file)
    if "map_server" in formats:
        _check_target(image_for(file))
        if _holds_other_yaml(file):
            raise FileError(path, "it holds YAML that is no map, so it is not overwritten")
    image = image_for(file) if "map_server" in formats else file
    if formats[0] in ("map_server", "picture") and (owner := _map_that_uses(image, besides=file)):
        raise FileError(image, f"it is the image of {owner.name}, so it is not overwritten")
    return format or formats[0]


def check_spares_pictures(path: AnyPath) -> None:
    """Raise `FileError` if saving would replace a picture that is not known to be a map's."""
    file, format = expanded(path), check_map_path(path)
    picture = image_for(file) if format == "map_server" else file
    is_picture = format in ("map_server", "picture") and os.path.exists(picture)  # noqa: PTH110
    if is_picture and image_of(file) != picture.resolve():
        raise FileError(picture, "it exists and is no part of that map, so it is not overwritten")


@checked
def save_map(grid: Grid, path: AnyPath, format: str = "") -> list[Path]:
    """Write a map and return its files, or raise `FileError` and leave the older map as it was.

    `.yaml` is map_server's format, with a `.pgm` beside it; `.png` is a picture to look at; and
    `.gridmap` is MRPT's, unless `format` is another of `GRIDMAP_FORMATS`.
    """
    format, file = check_map_path(path, format), expanded(path)
    try:
        if format == "map_server":
            map_server.write_map_server(grid, file, image_for(file))
            return [file, image_for(file)]
        if format == "picture":
            _write_picture(aligned(grid), file)
        else:
            _write_gridmap(aligned(grid), file, format)
    except InputError as error:
        raise FileError(path, str(error)) from None
    return [file]


def image_for(path: Path) -> Path:
    """The image that saving a YAML map writes: beside the file itself, not beside a link to it."""
    is_link = os.path.islink(path)  # noqa: PTH114 (never raises)
    return (Path(os.path.realpath(path)) if is_link else path).with_suffix(".pgm")


def image_of(path: Path) -> Path | None:
    """The image of a map_server map; None for any other file."""
    with suppress(FileError, InputError):
        text = read_text(path)
        if len(text) <= map_server.MAX_BYTES and map_server.is_description(text):
            return Path(
                os.path.realpath(map_server.find_image(map_server.parse_description(text), path))
            )
    return None


def _formats_of(path: AnyPath) -> tuple[str, ...]:
    name = Path(path).name.lower()
    return next((kinds for end, kinds in _EXTENSIONS.items() if name[1:].endswith(end)), ())


def _check_target(file: Path) -> None:
    target = Path(os.path.realpath(file))
    if (_formats_of(target) or target.suffix.lower()) != (_formats_of(file) or file.suffix):
        raise FileError(file, f"it links to another kind of file, {target}")
    with suppress(OSError):
        if target.exists() and not target.is_file():
            raise FileError(file, "it exists and is not a regular file")


def _holds_other_yaml(file: Path) -> bool:
    """Parameter files and maps share an extension, and often a folder."""
    try:
        text = read_text(file)
    except FileError:
        return os.path.isfile(file) and file.stat().st_size > 0  # noqa: PTH113 (never raises)
    return bool(text.strip()) and not map_server.is_description(text, with_image=True)


def _map_that_uses(image: Path, besides: Path) -> Path | None:
    with suppress(OSError, RuntimeError):
        for file in image.parent.iterdir() if image.exists() else ():
            is_other = "map_server" in _formats_of(file) and file.resolve() != besides.resolve()
            if is_other and image_of(file) == image.resolve():
                return file
    return None


def _write_picture(grid: Grid, file: Path) -> None:
    from wayfield.render.grids import grid_image

    with atomic_write(file) as stream:
        grid_image(grid).save(stream, "PNG")


def _write_gridmap(grid: Grid, file: Path, format: str) -> None:
    writers = {"gridder-legacy": gridder.legacy_chunks, "gridder-text": gridder.text_chunks}
    _write_chunks(writers.get(format, mrpt.mrpt_chunks)(grid), file, format)
    moved = mrpt.lattice_origin(grid).distance_to(grid.origin)
    if format not in writers and moved > grid.resolution / 100:
        message = (
            f"{file}: the map moved by {moved:.2g} m, "
            "since MRPT keeps its edges on multiples of the resolution"
        )
        warnings.warn(message, MapWarning, stacklevel=3)


def _write_chunks(chunks: Iterable[bytes], file: Path, format: str) -> None:
    with atomic_write(file) as stream:
        if format == "mrpt":
            # No name and no time, so that one map always gives the same bytes.
            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0) as packer:
                packer.writelines(chunks)
        elif format == "mrpt-zstd":
            stream.writelines(zstd.compressed(chunks))
        else:
            stream.writelines(chunks)
