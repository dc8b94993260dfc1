"""The image of a map_server map: any that Pillow opens, as grey levels."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
import PIL
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from wayfield.errors import InputError
from wayfield.grid.grid import MAX_CELLS, UNKNOWN, Cells, check_size

WHITE = 255
# Thousandths of red, green and blue in a grey (Rec. 601), as in map_server since Jazzy.
_WEIGHTS = np.array([299, 587, 114], np.uint32)

READS_TEXT_IMAGES = tuple(map(int, PIL.__version__.split(".")[:2])) >= (9, 2)

_BAND_PIXELS = 1 << 20
_LIMIT_LOCK = threading.Lock()


def read_cells(
    stream: BinaryIO, table: Cells, watched: int | None, heeds_alpha: bool
) -> tuple[Cells, int]:
    """Cells, bottom row first, by a table of each level; and how many have the `watched` level."""
    if not READS_TEXT_IMAGES and stream.read(2) == b"P2":
        raise InputError("a text PGM needs Pillow 9.2 or later: pip install --upgrade pillow")
    with _pillow_guarded():
        Image.init()
        # Pillow reads PostScript by running it.
        image = Image.open(stream, formats=[name for name in Image.ID if name != "EPS"])
        width, height = image.size
        check_size(width, height)
        image.load()
        cells = np.empty((height, width), dtype=np.int8)
        rows, count = max(1, _BAND_PIXELS // width), 0
        for top in range(0, height, rows):
            levels, clear = _levels(image.crop((0, top, width, min(top + rows, height))))
            band = table.take(levels)
            if heeds_alpha and clear is not None:
                band[clear] = UNKNOWN
            if watched is not None:
                count += int(np.count_nonzero((levels == watched) & (band != UNKNOWN)))
            cells[::-1][top : top + rows] = band
    return cells, count


def _levels(image: Image.Image) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """Each pixel's level, and which pixels are not opaque."""
    if image.mode == "F" or image.mode.startswith("I"):
        values = np.nan_to_num(np.asarray(image))
        white = 1 if image.mode == "F" else 65535
        levels = (values.clip(0, white).astype(np.float64) * WHITE // white).astype(np.uint8)
        return levels, values == image.info.get("transparency", np.nan)
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image), None
    pixels = np.asarray(image.convert("RGBA"))
    return pixels[..., :3] @ _WEIGHTS // 1000, pixels[..., 3] < 255


@contextmanager
def _pillow_guarded() -> Iterator[None]:
    """Put the grid's size limit in place of Pillow's lower one, and name Pillow's failures."""
    with _LIMIT_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Pillow refuses twice its limit, also for the frames and tiles that it decodes unasked.
        before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, MAX_CELLS // 2
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Image.DecompressionBombError:
            raise InputError(f"its size is over the limit of {MAX_CELLS:,} cells") from None
        except UnidentifiedImageError:
            raise InputError("it is no image that Pillow can open") from None
        except Exception:  # Each of Pillow's decoders has exceptions of its own.
            raise InputError("it is truncated or damaged") from None
        finally:
            Image.MAX_IMAGE_PIXELS = before
